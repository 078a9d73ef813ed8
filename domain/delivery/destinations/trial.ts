import Type, { type Static } from 'typebox'
import { Nullable, OneOf } from '#domain/base/schema.js'
import { VERDICTS } from '#domain/outbound/replies.js'
import { exchange, Exchange, sampleValues, type Trial } from '#domain/outbound/trial.js'
import { messageFor, resultFor } from './messages.js'
import type { DestinationOutbox } from './outbox.js'

export const TrialResult = Type.Object(
  {
    ...Exchange.properties,
    verdict: OneOf(VERDICTS),
    reason: Nullable(Type.String({ examples: [null] })),
    reference: Nullable(Type.String()),
  },
  { title: 'Trial' },
)

/** Sends a made-up lead in a real request, even to a disabled destination. Nothing is stored. */
export async function tryDestination(
  outbox: DestinationOutbox,
  id: string,
  trial: Trial,
): Promise<Static<typeof TrialResult>> {
  const { service, settings } = await outbox.connect(id)
  const { result, ...shown } = await exchange(service, messageFor(settings, 'lead', sampleValues(trial)))
  const { verdict, reason, reference } = resultFor(settings, 'lead', result)
  return { ...shown, verdict, reason, reference }
}
