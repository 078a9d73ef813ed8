import { isDeepStrictEqual } from 'node:util'
import type { LeadRow } from '#db/tables.js'
import { Book, unlessEmpty, type Follower, type Query } from '#domain/leads/writer/book.js'
import { markChanged, markNew } from '../registries/barred.js'

export const mayChangeBar = (old: LeadRow, lead: LeadRow): boolean =>
  old.phone !== lead.phone ||
  old.alt_phone !== lead.alt_phone ||
  !isDeepStrictEqual(old.consent, lead.consent)

/** Keeps `leads.barred` and `second_barred` true to the registries as leads come and change. */
export class Barred extends Book implements Follower {
  private readonly newIds: string[] = []
  private readonly changedIds: string[] = []

  added({ id }: LeadRow): void {
    this.newIds.push(id)
  }

  changed(old: LeadRow, lead: LeadRow): void {
    if (mayChangeBar(old, lead)) this.changedIds.push(lead.id)
  }

  override lastWrites(): Query[] {
    const { settings, now } = this.round
    return [
      ...unlessEmpty(this.newIds, (ids) => markNew(ids, settings, now)),
      ...unlessEmpty(this.changedIds, (ids) => markChanged(ids, settings, now)),
    ]
  }
}
