import { sql, type Expression } from 'kysely'
import { anyOf, arrayFrom, literal } from '#db/fragments.js'
import { builder } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { ownId, type Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { Leads, type LeadEvent } from '#domain/leads/books/leads.js'
import { tracesOf } from '#domain/leads/traces.js'
import { Book, type Query } from '#domain/leads/writer/book.js'

/** Whose refused submissions to erase. */
interface Person {
  traces: string[]
  only_client: string | null
  only_tests: boolean
}

/** The ids of the people's refused submissions, as an array. */
function rejectionsOf(people: Person[]): Expression<string[]> {
  const erased = sql<Person>`json_to_recordset(${JSON.stringify(people)})`.as<'erased'>(
    sql`erased (traces text[], only_client text, only_tests boolean)`,
  )
  const ids = builder
    .selectFrom(erased)
    .innerJoin('rejections', (join) => join.onRef('rejections.traces', '&&', 'erased.traces'))
    .select('rejections.id')
    .where((eb) => eb('only_client', 'is', null).or('client_id', '=', eb.ref('only_client')))
    .where((eb) => eb.or([eb.ref('test'), eb.not(eb.ref('only_tests'))]))
  return arrayFrom(ids)
}

/** What an erased lead leaves in other tables: its history, its remembered answers, and the person's refusals. */
export class Erasures extends Book {
  private readonly stored: Pick<LeadEvent, 'lead_id' | 'changes'>[] = []
  private readonly leadIds: string[] = []
  private readonly rejectionIds: string[] = []
  private readonly people: Person[] = []

  private readonly history = this.lookup({
    query: (ids) =>
      builder
        .selectFrom('events')
        .select(['lead_id', 'changes'])
        .where('lead_id', '=', anyOf(ids))
        .where('type', '<>', literal('lead.created')),
    take: (event) => this.stored.push(event),
  })

  ask(id: string): void {
    if (KEY_SHAPES.uuid.test(id)) this.history.ask(id.toLowerCase())
  }

  add(lead: LeadRow, actor: Actor): void {
    const { id, client_id } = lead
    this.history.ensure([id])
    // Every phone, e-mail and id that the person has gone by.
    const history = [...this.stored, ...this.round.book(Leads).events].filter(({ lead_id }) => lead_id === id)
    const earlier = history.flatMap(({ changes }) => {
      const { phone, alt_phone, email, external_id } = changes ?? {}
      return tracesOf({
        client_id,
        phone: phone?.from,
        alt_phone: alt_phone?.from,
        email: email?.from,
        external_id: external_id?.from,
      })
    })
    this.addLeadAlone(lead)
    this.people.push({
      traces: [
        id,
        ...tracesOf({ ...lead, external_id: lead.external_id_bare ? null : lead.external_id }),
        ...earlier,
      ],
      only_client: actor.reach === 'all' ? null : ownId(actor),
      // Erasing a made-up lead must not take real refusals with it.
      only_tests: lead.test,
    })
  }

  /** For a lead that goes for a reason of its own. The person's refused submissions stay. */
  addLeadAlone({ id }: LeadRow): void {
    this.leadIds.push(id)
  }

  addRejections(ids: string[]): void {
    this.rejectionIds.push(...ids)
  }

  override lastWrites(): Query[] {
    const { leadIds, rejectionIds, people } = this
    if (leadIds.length + rejectionIds.length === 0) return []
    const rejections = sql<string[]>`${rejectionIds}::uuid[] || ${rejectionsOf(people)}`
    return [
      builder
        .updateTable('events')
        .set({ changes: null })
        .where('lead_id', '=', anyOf(leadIds))
        .where('type', '<>', literal('lead.created')),
      // This comes first, because it finds its rows by the rejections that are about to go.
      builder
        .updateTable('idempotency_keys')
        .set({ fingerprint: null, outcome: null })
        .where('subject_id', '=', sql<string>`any(${leadIds}::uuid[] || ${rejections})`),
      builder.deleteFrom('rejections').where('id', '=', anyOf(rejections)),
    ]
  }
}
