// Sending a made-up lead, and showing what passed.
import { randomUUID } from 'node:crypto'
import Type, { type Static } from 'typebox'
import { invalidField } from '#domain/base/problem.js'
import { Closed, Dictionary, Nullable } from '#domain/base/schema.js'
import { LeadInput, type Lead } from '#domain/leads/schema.js'
import type { SendResult } from './replies.js'
import type { Message, Service } from './service.js'
import { SAMPLE_LEAD } from './validation.js'

const MAX_REPLY_LENGTH = 20_000

export const Trial = Closed({
  lead: Type.Optional(
    Type.Object(LeadInput.properties, {
      description: "Values in place of the sample's. They are sent as they are.",
    }),
  ),
})
export type Trial = Static<typeof Trial>

export const Exchange = Type.Object({
  request: Type.Object(
    {
      method: Type.String(),
      url: Type.String(),
      headers: Dictionary(Type.String()),
      body: Type.Optional(Type.String()),
    },
    { description: 'Each secret stands as its name.' },
  ),
  reply: Nullable(Type.Object({ status: Type.Integer(), body: Type.String(), duration_ms: Type.Integer() })),
})
type Exchange = Static<typeof Exchange>

export const sampleValues = ({ lead }: Trial): { lead: Lead; partner: { id: string; name: string } } => ({
  lead: { ...SAMPLE_LEAD, id: randomUUID(), ...lead } as Lead,
  partner: { id: 'cl_sample', name: 'Sample partner' },
})

function previewRequest(service: Service, message: Message): Exchange['request'] {
  try {
    return service.preview(message)
  } catch (error) {
    throw invalidField('lead', `the templates fail for it: ${(error as Error).message.slice(0, 200)}`)
  }
}

/** Really sends the message. */
export async function exchange(
  service: Service,
  message: Message,
): Promise<Exchange & { result: SendResult }> {
  const request = previewRequest(service, message)
  const result = ((await service.logIn()) ?? (await service.send(message))) as SendResult
  const { reply, redacted } = result
  const body =
    redacted?.(reply?.text ?? '')
      .slice(0, MAX_REPLY_LENGTH)
      .toWellFormed() ?? ''
  return {
    request,
    reply: reply?.status ? { status: reply.status, body, duration_ms: reply.duration_ms } : null,
    result,
  }
}
