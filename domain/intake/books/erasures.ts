import { sql } from 'kysely'
import type { LeadRow } from '#db/tables.js'
import { ownId, type Actor } from '#domain/access/actor.js'
import { KEY_SHAPES } from '#domain/base/paging.js'
import { Leads, type LeadEvent } from '#domain/leads/books/leads.js'
import { tracesOf } from '#domain/leads/traces.js'
import {
  unlessEmpty,
  type Book,
  type Question,
  type Round,
  type Statement,
} from '#domain/leads/writer/round.js'
import { OPT_OUT_ALONE } from './rejections.js'

type Past = Pick<LeadEvent, 'lead_id' | 'changes'>

/** What an erased lead leaves in other tables: its history, its attempts, its remembered answers, and the person's refusals. */
export class Erasures implements Book {
  private readonly asked: string[] = []
  private readonly stored: Past[] = []
  private readonly leadIds: string[] = []
  private readonly people: {
    traces: string[]
    only_client: string | null
    only_tests: boolean
  }[] = []

  constructor(private readonly round: Round) {}

  ask(id: string): void {
    if (KEY_SHAPES.uuid.test(id)) this.asked.push(id)
  }

  add(lead: LeadRow, actor: Actor): void {
    const { id, client_id } = lead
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

  /** Every client's refused submissions that have one of these traces. */
  addPerson(traces: string[]): void {
    this.people.push({ traces, only_client: null, only_tests: false })
  }

  questions(): Question[] {
    return unlessEmpty(this.asked, () => ({
      rows: sql`select lead_id, changes from events where lead_id = any(${this.asked}) and type <> 'lead.created'`,
      take: (event: Past) => void this.stored.push(event),
    }))
  }

  sweeps(): Statement[] {
    const { leadIds: ids, people } = this
    if (ids.length + people.length === 0) return []
    const refusals = sql`array(
      select rejections.id
      from json_to_recordset(${JSON.stringify(people)}) as erased (traces text[], only_client text, only_tests boolean)
      join rejections on rejections.traces && erased.traces
      where (only_client is null or client_id = only_client) and (test or not only_tests))`
    // An opt-out is never lost. One that waits keeps its numbers, for as long as there is anything to list.
    const waits = sql`opt_out is not null
      and not (opt_out -> 'phones' = '[]' and opt_out -> 'lead_ids' <@ ${JSON.stringify(ids)})`
    return [
      sql`update events set changes = null where lead_id = any(${ids}) and type <> 'lead.created'`,
      sql`delete from attempts where lead_id = any(${ids})`,
      sql`delete from rejections where id = any(${refusals}) and not (${waits})`,
      sql`update rejections set opt_out = opt_out || '{"alone": true}', errors = ${JSON.stringify(OPT_OUT_ALONE)}, search = null,
          data = json_build_object('phone', opt_out -> 'phones' -> 0, 'alt_phone', opt_out -> 'phones' -> 1),
          traces = array(select trace from unnest(traces) trace where trace like '…%' or opt_out -> 'lead_ids' ? trace)
        where id = any(${refusals}) and ${waits}`,
      sql`update idempotency_keys set fingerprint = null, outcome = null where subject_id = any(${ids}::uuid[] || ${refusals})`,
    ]
  }
}
