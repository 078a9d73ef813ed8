import type { LeadRow } from '#db/tables.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { Bids } from '#domain/buying/books/bids.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import { Catalogue, type LoadedCheck, type LoadedRule, type Wants } from '#domain/buying/books/catalogue.js'
import { effectOf, isFor, refusalNote, type Answer } from '#domain/buying/checks/questions.js'
import { Offer } from '#domain/buying/offer.js'
import { readPingId, type Bid } from '#domain/buying/pings/ping-ids.js'
import { customValue, Tester } from '#domain/leads/conditions.js'
import type { Round } from '#domain/leads/writer/round.js'
import { asMoney } from '#domain/values/money.js'
import type { Refusal } from '../outcome.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { limitOf } from './limits.js'

/** One new lead's product, price, bid, limits and checks. It sets the first two on the lead. */
export class Purchase {
  private offer: Offer
  private rules?: LoadedRule[]
  private readonly catalogue: Catalogue
  private readonly pingId: unknown
  private readonly needsPing: boolean
  private readonly bid?: Bid

  constructor(
    private readonly round: Round,
    private readonly sender: Sender,
    private readonly submission: Submission,
    private readonly lead: LeadRow,
  ) {
    const { owner, actor, isForm } = sender
    // A file's rows are too old for a bid. So only a partner's own file is refused for lack of one.
    const isExempt = isForm || (this.isInFile && (actor.reach === 'all' || owner.pings === 'on'))
    const pings = isExempt ? 'off' : owner.pings
    const read = (id: unknown) => readPingId(owner.client_id, id, round.settings)
    // A bid outlasts the switching off of pings. Any other `ping_id` is then the sender's own field.
    const isBidLive = !isExempt && pings === 'off' && (read(lead.custom.ping_id)?.expires ?? 0) >= round.now
    this.pingId = pings !== 'off' || isBidLive ? customValue(lead.custom, 'ping_id') || undefined : undefined
    this.needsPing = pings === 'required' && !submission.isSample
    this.bid = read(this.pingId)
    if (this.bid) round.book(Bids).ask(this.bid)
    this.catalogue = round.book(Catalogue)
    this.offer = this.appraise(this.catalogue.ask())
    if (this.offer.wants.rules.length > 0) round.book(Budgets).ask()
  }

  /** Call it first when deciding. */
  errors(): FieldNote[] {
    this.appraiseIfChanged()
    const { errors, asSent } = this.submission
    if (errors.length > 0) return errors
    if (this.pingId === undefined)
      return this.needsPing
        ? [note('ping_id', 'required', 'is required of this client: ping first')]
        : this.offer.unmet()
    const pinged = asSent ? new Tester({ ...this.lead, ...asSent }) : this.offer.tester
    const fault = this.round
      .book(Bids)
      .faultOf(this.bid, pinged, (this.submission.postedAt ??= this.round.now), this.offer.price)
    return fault ? [fault] : this.offer.unmet()
  }

  limit(): Refusal | undefined {
    return limitOf(this.round, this.sender.owner, this.applicable, this.lead, !this.isInFile)
  }

  /** The checks that it is still to be asked about. */
  unanswered(): LoadedCheck[] {
    return this.answers().flatMap(([check, answer]) => (answer ? [] : check))
  }

  refusalByChecks(): Refusal | undefined {
    const errors = this.answers().flatMap(([check, answer]) =>
      answer && effectOf(check, answer) === 'refuse' ? refusalNote(check, answer) : [],
    )
    return errors.length > 0 ? { outcome: 'invalid', errors, isByCheck: true } : undefined
  }

  /** Each of its checks, with the answer if there is one. */
  answers(): [LoadedCheck, Answer | undefined][] {
    this.appraiseIfChanged()
    const { wants, tester } = this.offer
    return wants.checks
      .filter((check) => isFor(check, this.lead, tester))
      .map((check) => [check, this.submission.answers?.get(check.revision)])
  }

  /** Counts the lead towards its rules, and spends its bid. */
  complete(): void {
    const { round, lead, bid, applicable } = this
    if (applicable.length > 0 && !lead.test) round.book(Budgets).charge(applicable, lead.price)
    if (bid) round.book(Bids).spend(bid, lead)
  }

  private get isInFile(): boolean {
    return this.submission.fileRow !== undefined
  }

  private get applicable(): LoadedRule[] {
    return (this.rules ??= this.offer.rules())
  }

  private appraiseIfChanged(): void {
    const { current } = this.catalogue
    if (this.offer.wants !== current) this.offer = this.appraise(current)
  }

  private appraise(wants: Wants): Offer {
    const { lead, submission } = this
    const offer = new Offer(lead, this.sender.owner, wants)
    const price = this.bid?.price ?? offer.price?.price
    lead.price =
      price === undefined || lead.test || lead.do_not_call
        ? null
        : asMoney(price, this.round.settings.CURRENCY)
    // With phones and e-mails unmatched, only a row's place in the file can stop a second import of it.
    lead.file_row = (this.catalogue.duplicateDaysOf(lead, wants) === 0 && submission.fileRow) || null
    return offer
  }
}
