// What the design promises, from nothing but what people have said and done. It knows of no flags, rows or rounds.
export const EVERYONE = 'everyone'

export const numbersOf = ({ phone, alt_phone }) => [phone, alt_phone].filter(Boolean)
export const contactsOf = (lead) => [...numbersOf(lead), lead.email].filter(Boolean)
export const isEmail = (contact) => contact.includes('@')
export const overlap = (some, others) => [...some].some((one) => [...others].includes(one))

/**
 * The design leaves some room, as when two opt-outs overlap and one is lifted. So each opt-out has the contacts that it
 * `must` stop, and the wider set that it `may` stop.
 */
export class Oracle {
  /** Every lead that was accepted, whether or not it still exists. */
  leads = []
  optOuts = []
  legalHolds = new Set()

  get live() {
    return this.leads.filter(({ isGone }) => !isGone)
  }

  /** `scope` is a partner's name, or everyone. `on` are the leads on which it can be said to have been given. */
  optOut({ scope, by, contacts, on = [], except }) {
    const reached = this.live.filter(
      (lead) => contacts.includes(lead.email) && [EVERYONE, lead.owner].includes(scope),
    )
    const sure = reached.filter((lead) => lead !== except)
    this.optOuts.push({
      ...{ scope, by, on },
      must: new Set([...contacts, ...sure.flatMap(numbersOf)]),
      may: new Set([...contacts, ...reached.flatMap(numbersOf)]),
    })
  }

  /** Like `optOut`, for what Leadgate is allowed to take as one, but need not. */
  allow(optOut) {
    this.optOut(optOut)
    this.optOuts.at(-1).must.clear()
  }

  stops(lead, surely) {
    return this.optOuts.some(
      (one) => [EVERYONE, lead.owner].includes(one.scope) && overlap(one[surely], contactsOf(lead)),
    )
  }

  mustStop = (lead) => this.stops(lead, 'must')
  mayStop = (lead) => this.stops(lead, 'may')

  release(contacts, isConcerned = () => true) {
    for (const optOut of this.optOuts.filter(isConcerned))
      for (const contact of [...contacts]) optOut.must.delete(contact)
  }

  /** It lifts what was said on the lead and by its partner, but not for numbers that the lead has given up. */
  clearFlag(lead) {
    const numbers = numbersOf(lead)
    for (const { may, by, on } of this.optOuts.filter(({ on }) => on.includes(lead))) {
      const isSamePerson = numbers.length === 0 || overlap(may, numbers)
      const lifted = [...may].filter((contact) => isSamePerson || isEmail(contact))
      this.release(lifted, (other) => (by ? other.by === by : other.on === on))
    }
    this.release(contactsOf(lead), ({ scope }) => scope === lead.owner)
  }

  /** From now on the centre has a record of the lead, with these numbers. */
  work(lead, numbers) {
    lead.record ??= { numbers: new Set(), calls: 0 }
    for (const number of numbers) lead.record.numbers.add(number)
  }

  isHeld(lead) {
    return overlap(this.legalHolds, [...numbersOf(lead), ...(lead.record?.numbers ?? [])])
  }

  /** Only the centre's erasure and retention do this. */
  erase(lead) {
    Object.assign(lead, { isGone: true, record: undefined })
  }
}
