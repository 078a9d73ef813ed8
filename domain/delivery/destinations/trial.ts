import { randomUUID } from 'node:crypto'
import Type, { type Static } from 'typebox'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Dictionary, Nullable, OneOf } from '#domain/base/schema.js'
import { LeadInput } from '#domain/leads/schema.js'
import type { DestinationApi, Message } from './api.js'
import { SAMPLE_LEAD } from './checks.js'
import type { DestinationOutbox } from './outbox.js'
import { VERDICTS } from './replies.js'

const MAX_REPLY_LENGTH = 20_000

export const Trial = Closed({
  lead: Type.Optional(
    Type.Object(LeadInput.properties, {
      description: "Values in place of the sample's. They are sent as they are.",
    }),
  ),
})

export const TrialResult = Type.Object(
  {
    request: Type.Object(
      {
        method: Type.String(),
        url: Type.String(),
        headers: Dictionary(Type.String()),
        body: Type.Optional(Type.String()),
      },
      { description: 'Each secret stands as its name.' },
    ),
    reply: Nullable(
      Type.Object({ status: Type.Integer(), body: Type.String(), duration_ms: Type.Integer() }),
    ),
    verdict: OneOf(VERDICTS),
    reason: Nullable(Type.String({ examples: [null] })),
    reference: Nullable(Type.String()),
  },
  { title: 'Trial' },
)
export type TrialResult = Static<typeof TrialResult>

function previewRequest(api: DestinationApi, message: Message): TrialResult['request'] {
  try {
    return api.preview(message)
  } catch (error) {
    throw invalidField('lead', `the templates fail for it: ${(error as Error).message.slice(0, 200)}`)
  }
}

/** Sends a made-up lead in a real request, even to a disabled destination. Nothing is stored. */
export async function tryDestination(
  outbox: DestinationOutbox,
  id: string,
  trial: Static<typeof Trial>,
): Promise<TrialResult> {
  const { api } = await outbox.createApi(id)
  const lead = { ...SAMPLE_LEAD, id: randomUUID(), ...trial.lead } as Message['lead']
  const message: Message = { kind: 'lead', lead, partner: { id: 'cl_sample', name: 'Sample partner' } }
  const request = previewRequest(api, message)
  const failure = await api.logIn()
  if (failure)
    return { request, reply: null, verdict: failure.verdict, reason: failure.reason, reference: null }
  const { reply, redactedText, verdict, reason, reference } = await api.send(message)
  const body = redactedText?.().slice(0, MAX_REPLY_LENGTH).toWellFormed() ?? ''
  return {
    request,
    reply: reply?.status ? { status: reply.status, body, duration_ms: reply.duration_ms } : null,
    verdict,
    reason,
    reference,
  }
}
