// The centre sees each opt-out that a partner has passed on, and decides whether to list it for all partners.
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { anyOf } from '#db/fragments.js'
import type { OptOutRow } from '#db/people-tables.js'
import { demandReachAll, type Actor } from '#domain/access/actor.js'
import { KEY_SHAPES, pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { found } from '#domain/base/problem.js'
import { Closed, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { Audit } from '#domain/leads/books/audit.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Writer } from '#domain/leads/writer/writer.js'
import { OptOuts } from './books/opt-outs.js'
import { coverageOf } from './coverage.js'
import { lift } from './lift.js'
import { store } from './take.js'

const State = OneOf(['waiting', 'listed', 'unlisted'], {
  description:
    "A `listed` one applies to every partner. The others apply to their own partner's leads, and the centre has yet to decide on a `waiting` one.",
})

export const OptOutInfo = Type.Object(
  {
    id: Type.String({ format: 'uuid' }),
    state: State,
    phones: Type.Array(Type.String({ examples: ['+12025550143'] })),
    emails: Type.Array(Type.String({ examples: ['ana.ruiz@example.com'] })),
    external_id: Nullable(
      Type.String({ description: 'Set only if nothing else was known of the person.', examples: [null] }),
    ),
    client_id: Nullable(
      Type.String({ description: "The partner that passed it on, or null for the centre's own." }),
    ),
    via: OneOf(['post', 'flag', 'call', 'list'], {
      description:
        "With a posted or imported lead, by a change to a lead, as a call's result, or straight onto the list.",
    }),
    said_by: Type.Object({ id: Type.String(), name: Type.String() }),
    reason: Nullable(Type.String()),
    lead_id: Nullable(
      Type.String({ description: 'The lead on which it was said. That may have been deleted since.' }),
    ),
    concerns_others: Type.Boolean({
      description:
        'When it came, another partner had the person too, or its own partner had no lead of theirs.',
    }),
    created_at: Time,
  },
  { title: 'OptOut' },
)
export type OptOutInfo = Static<typeof OptOutInfo>

export const OptOutQuery = Closed({
  state: Type.Optional(State),
  client_id: Type.Optional(Type.String({ maxLength: 100 })),
  ...pageParameters,
})

/** The opt-outs with these ids, in the same order. */
export async function optOutsWithIds(db: Db, ids: string[]): Promise<OptOutInfo[]> {
  const all = await db
    .selectFrom('opt_outs')
    .selectAll()
    .where('id', '=', anyOf(ids))
    .orderBy('applies', 'desc')
    .orderBy('contact')
    .execute()
  return ids.flatMap((wanted) => {
    const rows = all.filter((row) => row.id === wanted)
    if (!rows[0]) return []
    const { id, state, client_id, via, said_by, said_by_name, reason, lead_id, concerns_others, created_at } =
      rows[0]
    const contacts = (kind: OptOutRow['kind']) =>
      rows.filter((row) => row.kind === kind).map(({ contact }) => contact)
    return {
      ...{ id, state, client_id, via, reason, lead_id, concerns_others, created_at },
      phones: contacts('phone'),
      emails: contacts('email'),
      external_id: contacts('external_id')[0]?.replace(/^\S+ /, '') ?? null,
      said_by: { id: said_by, name: said_by_name },
    }
  })
}

/** The opt-outs that partners have passed on, newest first. */
export async function listOptOuts(
  db: Db,
  actor: Actor,
  { limit, cursor, ...filters }: Static<typeof OptOutQuery>,
): Promise<Page<OptOutInfo>> {
  demandReachAll(actor)
  const ids = db
    .selectFrom('opt_outs')
    .select('id')
    .distinct()
    .where('client_id', 'is not', null)
    .where((eb) => eb.and(filters))
  const { data, next_cursor } = await paginate(ids, { limit, cursor }, 'id', 'uuid')
  return {
    data: await optOutsWithIds(
      db,
      data.map(({ id }) => id),
    ),
    next_cursor,
  }
}

/** Runs `decide` on an opt-out's rows, if it is in one of the states. */
function review(
  writer: Writer,
  actor: Actor,
  id: string,
  states: OptOutRow['state'][],
  decide: (round: Round, rows: [OptOutRow, ...OptOutRow[]]) => void,
): Promise<void> {
  const ids = KEY_SHAPES.uuid.test(id) && actor.reach === 'all' ? [id.toLowerCase()] : []
  return writer.run((round) => {
    const optOuts = round.book(OptOuts)
    for (const one of ids) optOuts.askById(one)
    return () => {
      const [first, ...others] = optOuts.withIds(ids).filter(({ state }) => states.includes(state))
      decide(round, [found(first, states.length === 1 ? 'waiting opt-out' : 'opt-out'), ...others])
    }
  })
}

/** Puts it on the centre's list, which flags every partner's leads of the person. */
export const listOptOut = (
  writer: Writer,
  actor: Actor,
  id: string,
  states: OptOutRow['state'][],
): Promise<void> =>
  review(writer, actor, id, states, (round, rows) => {
    const facts = { ...rows[0], state: 'listed' as const }
    store(
      round,
      actor,
      facts,
      coverageOf(
        round,
        rows.map(({ contact }) => contact),
        facts,
      ),
    )
    // `store` leaves out a contact that is listed many times over.
    for (const row of round.book(OptOuts).withIds([facts.id]))
      if (row.state !== 'listed') round.book(OptOuts).remove(row)
    if (rows[0].state !== 'listed') round.book(Audit).record(actor, 'opt_out.listed', facts.id)
  })

/** It stops waiting, and goes on applying to its own partner's leads. */
export const dismissOptOut = (
  writer: Writer,
  actor: Actor,
  id: string,
  states: OptOutRow['state'][],
): Promise<void> =>
  review(writer, actor, id, states, (round, rows) => {
    for (const row of rows) round.book(OptOuts).put({ ...row, state: 'unlisted' })
    if (rows[0].state === 'waiting') round.book(Audit).record(actor, 'opt_out.dismissed', rows[0].id)
  })

export const liftOptOut = (writer: Writer, actor: Actor, id: string): Promise<void> =>
  review(writer, actor, id, ['waiting', 'unlisted', 'listed'], (round, rows) => lift(round, actor, rows))
