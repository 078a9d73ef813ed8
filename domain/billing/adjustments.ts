import Type, { type Static } from 'typebox'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { clientInReach } from '#domain/access/clients.js'
import { hashSecret } from '#domain/access/secrets.js'
import { fieldProblem, invalidField, Problem } from '#domain/base/problem.js'
import { amountErrors } from '#domain/buying/prices.js'
import { Audit } from '#domain/leads/books/audit.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { asMoney } from '#domain/values/money.js'
import { Ledger } from './books/ledger.js'
import { toEntry, type Entry } from './entries.js'
import { Closed, Matching, Money } from '#domain/base/schema.js'

export const NewAdjustment = Closed({
  client_id: Type.String(),
  amount: Money('Added to what the partner is owed. A negative one takes from it.', true),
  note: Matching('^(?!\\s*$)[^\\p{Cc}\\p{Cs}]+$', 'must be one line of text', {
    maxLength: 500,
    description: 'The partner reads it, and it is kept for good: put no personal data in it.',
  }),
})

/** A correction in the present month. It cannot be taken back, except by another. */
export async function adjust(
  writer: Writer,
  access: Access,
  actor: Actor,
  sent: Static<typeof NewAdjustment>,
  key?: string,
): Promise<Entry> {
  const { client_id } = clientInReach(await access.refresh(), actor, sent.client_id)
  const { CURRENCY } = writer.settings
  const amount = asMoney(sent.amount, CURRENCY)
  const errors = amountErrors('amount', sent.amount, CURRENCY)
  if (errors.length > 0) throw fieldProblem(errors)
  if (!/[1-9]/.test(amount)) throw invalidField('amount', 'must not be zero')
  const request_key = key ? hashSecret(`${actor.id} ${key}`) : null

  return writer.run((round) => {
    const ledger = round.book(Ledger)
    if (request_key) ledger.askByKey(request_key)
    return () => {
      const earlier = request_key ? ledger.withKey(request_key) : undefined
      if (
        earlier &&
        (earlier.client_id !== client_id || earlier.amount !== amount || earlier.reason !== sent.note)
      )
        throw new Problem('idempotency_mismatch', 'This Idempotency-Key was used for another adjustment.')
      if (!earlier) round.book(Audit).record(actor, 'adjustment.entered', client_id, { amount })
      return toEntry(
        earlier ?? ledger.enter({ kind: 'adjustment', client_id, amount, reason: sent.note, request_key }),
      )
    }
  })
}
