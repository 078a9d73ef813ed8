import { randomUUID } from 'node:crypto'
import Type, { type Static } from 'typebox'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Dictionary, Nullable, OneOf } from '#domain/base/schema.js'
import { LeadInput } from '#domain/leads/schema.js'
import type { DestinationChannel } from './channel.js'
import { SAMPLE } from './checks.js'
import type { Connection, Message } from './connection.js'
import { VERDICTS } from './replies.js'

const REPLY_SHOWN = 20_000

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

function shown(connection: Connection, message: Message): TrialResult['request'] {
  try {
    return connection.show(message)
  } catch (error) {
    throw invalidField('lead', `the templates fail for it: ${(error as Error).message.slice(0, 200)}`)
  }
}

/** Really sends a made-up lead, even to a destination that is switched off. Nothing is stored. */
export async function tryDestination(
  channel: DestinationChannel,
  id: string,
  trial: Static<typeof Trial>,
): Promise<TrialResult> {
  const { connection } = await channel.connect(id)
  const lead = { ...SAMPLE, id: randomUUID(), ...trial.lead } as Message['lead']
  const message: Message = { kind: 'lead', lead, partner: { id: 'cl_sample', name: 'Sample partner' } }
  const request = shown(connection, message)
  const failure = await connection.logIn()
  if (failure)
    return { request, reply: null, verdict: failure.verdict, reason: failure.reason, reference: null }
  const { reply, textToShow, verdict, reason, reference } = await connection.send(message)
  const body = textToShow?.().slice(0, REPLY_SHOWN).toWellFormed() ?? ''
  return {
    request,
    reply: reply?.status ? { status: reply.status, body, duration_ms: reply.duration_ms } : null,
    verdict,
    reason,
    reference,
  }
}
