// Giving a lead back to its partner, and the partner's answer.
import Type, { type Static } from 'typebox'
import type { ReturnRow } from '#db/billing-tables.js'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import { LEADGATE, ownId, type Actor } from '#domain/access/actor.js'
import type { Snapshot } from '#domain/access/snapshot.js'
import { timeId, timeIdFloor } from '#domain/base/ids.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { found, invalidField, Problem } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf } from '#domain/base/schema.js'
import { DAY } from '#domain/base/time.js'
import { RETURN_REASONS, SILENCE_APPROVES_AFTER } from '#domain/calling/attempts/return-reasons.js'
import { scrub } from '#domain/intake/map/scrub.js'
import { Audit } from '#domain/leads/books/audit.js'
import { Leads } from '#domain/leads/books/leads.js'
import { inReach } from '#domain/leads/reach.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { Returns } from './books/returns.js'
import { faultsBetween } from './faults.js'

const AT_ONCE = 200

const note = (description: string) => Type.Optional(Nullable(Type.String({ maxLength: 1000, description })))

export const NewReturn = Closed({
  reason: Type.Optional(
    OneOf(RETURN_REASONS, { description: 'By default, the one that `GET /returns/candidates` gives.' }),
  ),
  note: note('The partner reads it.'),
  unless_sold: Type.Optional(Type.Boolean({ description: 'Refuse it if the lead is `converted`.' })),
})
export const ReturnAnswer = Closed({ approve: Type.Boolean(), note: note('The centre reads it.') })

// Text that PostgreSQL refuses would fail the whole round.
const storable = (text: string | null = null) => scrub(text, []) as string | null

/** Its answer is undefined if the snapshot is too old to know the lead's client. */
function returning(
  { clients }: Snapshot,
  actor: Actor,
  id: string,
  sent: Static<typeof NewReturn>,
): Job<ReturnRow | undefined> {
  return (round) => {
    const returns = round.book(Returns)
    returns.ask(id)
    return () => {
      const { id: lead_id, client_id, created_at, status } = round.book(Leads).get(id, actor)
      const terms = clients.get(client_id)
      if (!terms) return undefined
      if (returns.of(lead_id)) throw new Problem('conflict', 'The lead has been returned before.')
      if (sent.unless_sold && status === 'converted') throw new Problem('conflict', 'The lead was sold.')
      if (round.now >= Date.parse(created_at) + terms.return_days * DAY)
        throw new Problem(
          'return_window_closed',
          `This partner takes a lead back within ${terms.return_days} days of its arrival.`,
        )
      const { reason } = sent
      if (!reason) throw invalidField('reason', "is required, since the lead's call result gives none")

      const entry = returns.put({
        id: timeId(round.now),
        lead_id,
        client_id,
        reason,
        note: storable(sent.note),
        created_at: round.time,
        state: 'pending',
        answer_note: null,
        answered_at: null,
      })
      if (!terms.returns_need_approval) returns.settle(entry, actor, true)
      returns.announce('return.created', entry, actor)
      round.book(Audit).record(actor, 'lead.returned', lead_id, { client_id, reason })
      return { ...entry }
    }
  }
}

export async function returnLead(
  writer: Writer,
  access: Access,
  actor: Actor,
  id: string,
  sent: Static<typeof NewReturn>,
): Promise<ReturnRow> {
  const fault =
    sent.reason || !KEY_SHAPES.uuid.test(id)
      ? undefined
      : await faultsBetween(access.db, id, id).executeTakeFirst()
  const withReason = { ...sent, reason: sent.reason ?? fault?.reason }
  return found(
    await access.find((snapshot) => writer.run(returning(snapshot, actor, id, withReason))),
    'client',
  )
}

export async function answerReturn(
  db: Db,
  writer: Writer,
  actor: Actor,
  id: string,
  { approve, note }: Static<typeof ReturnAnswer>,
): Promise<void> {
  const stored = KEY_SHAPES.uuid.test(id)
    ? await db
        .selectFrom('returns')
        .selectAll()
        .where('id', '=', id)
        .where(inReach(actor, 'returns'))
        .executeTakeFirst()
    : undefined
  const { lead_id, client_id, created_at } = found(stored, 'return')
  if (client_id !== ownId(actor)) throw new Problem('forbidden', 'Only the partner answers a return.')
  await writer.run((round) => {
    const returns = round.book(Returns)
    returns.ask(lead_id)
    return () => {
      const entry = found(returns.of(lead_id), 'return')
      if (entry.state === 'pending' && round.now >= Date.parse(created_at) + SILENCE_APPROVES_AFTER)
        returns.answer(entry, LEADGATE, true)
      if (entry.state === 'approved' || (entry.state === 'declined' && !approve))
        throw new Problem('conflict', `The return is ${entry.state} already.`)
      returns.answer(entry, actor, approve, storable(note))
      round.book(Audit).record(actor, `return.${entry.state}`, lead_id, { client_id })
    }
  })
}

/** Approves the returns that their partners have left unanswered for too long. */
export async function approveUnanswered(db: Db, writer: Writer, signal?: AbortSignal): Promise<void> {
  while (!signal?.aborted) {
    const due = await db
      .selectFrom('returns')
      .select('lead_id')
      .where('state', '=', 'pending')
      .where('id', '<', timeIdFloor(Date.now() - SILENCE_APPROVES_AFTER))
      .limit(AT_ONCE)
      .execute()
    if (due.length === 0) return
    await writer.run((round) => {
      const returns = round.book(Returns)
      for (const { lead_id } of due) returns.ask(lead_id)
      return () => {
        for (const entry of due.map(({ lead_id }) => returns.of(lead_id)))
          if (entry?.state === 'pending') returns.answer(entry, LEADGATE, true)
      }
    }, due.length)
  }
}
