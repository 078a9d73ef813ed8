// A seller asks for a price before it gives away the person. A ping takes no lock, reserves nothing, and stores nothing of them.
import { LRUCache } from 'lru-cache'
import Type, { type Static } from 'typebox'
import type { BidTerms } from '#db/buying-tables.js'
import { note, Problem } from '#domain/base/problem.js'
import { Money, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { iso, MINUTE } from '#domain/base/time.js'
import { Budgets } from '#domain/buying/books/budgets.js'
import { Catalogue } from '#domain/buying/books/catalogue.js'
import { isOnProduct, Offer } from '#domain/buying/offer.js'
import { PingCounts } from '#domain/buying/pings/counts.js'
import { BID_LIFE, idOfTerms, makePingId } from '#domain/buying/pings/ping-ids.js'
import { waitsForPost } from '#domain/leads/condition-words.js'
import { matches, type Condition } from '#domain/leads/conditions.js'
import { FieldNotes } from '#domain/leads/schema.js'
import type { Reader } from '#domain/leads/writer/reader.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { asMoney } from '#domain/values/money.js'
import { Caps } from './books/caps.js'
import { ContactRules } from './decide/contact-rules.js'
import { draftLead } from './decide/draft.js'
import { limitOf } from './decide/limits.js'
import { asNewLead, type Intake } from './intake.js'
import { reasons, type Refusal } from './outcome.js'
import { prepareOne, type Submission } from './prepare.js'
import type { Sender } from './sender.js'

const NO_BID_REASONS = ['invalid', 'duplicate', 'do_not_call', 'cap_reached', 'no_price'] as const

export const PingAnswer = Type.Object(
  {
    outcome: OneOf(['bid', 'no_bid']),
    ping_id: Nullable(Type.String({ description: 'Send it with the lead, once, before `expires_at`.' })),
    price: Nullable(Money('What the post will be paid.')),
    currency: Type.String({ examples: ['USD'] }),
    expires_at: Nullable(Time),
    reason: Nullable(
      Type.String({ description: `Why there is no bid: ${NO_BID_REASONS.join(', ')}.`, examples: [null] }),
    ),
    resets_at: Type.Optional(Type.String({ ...Time, description: 'With `cap_reached`, when to try again.' })),
    errors: FieldNotes,
  },
  { title: 'PingAnswer' },
)
export type PingAnswer = Static<typeof PingAnswer>

type NoBid = Refusal | { outcome: 'no_price' }
type Verdict = NoBid | { outcome: 'bid'; price: string; terms: BidTerms; offer: Offer }

// A post has these whatever its sender says, or is given them by the centre's settings.
const NOT_THE_SENDERS = ['client_id', 'product_id', 'status', 'test']

function appraising(sender: Sender, submission: Submission, home: string): Job<Verdict> {
  const { owner, actor } = sender
  return (round) => {
    const draft = owner.ping_duplicates ? draftLead(submission, sender, round.settings) : undefined
    const contacts = draft && new ContactRules(round, actor)
    if (draft) contacts?.ask(draft)
    round.book(Caps).ask(owner)
    round.book(Budgets).ask()

    return () => {
      const lead = draft ?? asNewLead(submission, owner.client_id, home)
      const isGiven = ({ field }: Condition) =>
        !submission.errors.some((error) => error.field === field) &&
        matches({ field, op: 'present', value: true }, lead)
      const waits = (condition: Condition) => waitsForPost(condition) && !isGiven(condition)
      const offer = new Offer(lead, owner, round.book(Catalogue).current, waits)
      const { tester, product, price } = offer
      const deciding = tester.fields
      const invalid = submission.errors.filter((error) => !waitsForPost(error))
      const errors =
        invalid.length > 0
          ? invalid
          : [...tester.unmet(owner.accept_if.filter((one) => !isOnProduct(one))), ...offer.unmet()]
      if (errors.length > 0) return { outcome: 'invalid', errors }
      if (lead.do_not_call) return { outcome: 'do_not_call', field: 'phone', isOwn: true }
      const asked = tester.fields
        .filter((field) => !NOT_THE_SENDERS.includes(field) && !waitsForPost({ field }))
        .sort()
      const given = asked.filter((field) => tester.textsOf(field).length > 0)
      const leftOut = asked.filter((field) => deciding.includes(field) && !given.includes(field))
      const refusal = draft && contacts?.refusalOf(draft)
      if (refusal) return refusal
      if (!price) return { outcome: 'no_price' }
      const rules = offer.rules().filter(({ when }) => !when.some(waits))
      const conditions = [
        ...[...(product?.when ?? []), ...price.when].filter(waitsForPost),
        ...leftOut.map((field): Condition => ({ field, op: 'present', value: false })),
      ]
      // A test ping passes every limit, so its bid is only for a test lead.
      const fields = lead.test ? [...given, 'test'] : given
      return (
        limitOf(round, owner, rules, { test: lead.test, price: price.price }) ?? {
          outcome: 'bid',
          price: asMoney(price.price, round.settings.CURRENCY),
          terms: { fields, conditions },
          offer,
        }
      )
    }
  }
}

/** What the centre is shown beside the reason. It is a word of the centre's settings, and never one of the sender's. */
function causeOf(noBid: NoBid): string | undefined {
  if (noBid.outcome === 'cap_reached') return noBid.rule_id ? `${noBid.cap} ${noBid.rule_id}` : noBid.cap
  return noBid.outcome === 'invalid'
    ? noBid.errors.find(({ code }) => ['refused', 'required'].includes(code))?.field
    : undefined
}

export class Pings {
  readonly counts = new PingCounts()
  /** They are stored again after a while, in case the database has been restored. */
  private readonly storedTerms = new LRUCache<string, Promise<unknown>>({ max: 10_000, ttl: MINUTE })

  constructor(
    private readonly intake: Intake,
    private readonly reader: Reader,
  ) {}

  async answer(sender: Sender, sent: unknown): Promise<PingAnswer> {
    const { client_id, pings } = sender.owner
    if (pings === 'off')
      throw new Problem('forbidden', 'Pings are off for this client. Ask the centre to switch them on.')
    this.intake.pingedAt = performance.now()
    const { settings } = this.intake.writer
    const profile = this.intake.profileOf(sender.owner)
    const submission = prepareOne(sent, profile)
    const verdict = await this.reader.run(appraising(sender, submission, profile.locale.country))
    const now = Date.now()
    const currency = settings.CURRENCY
    if (verdict.outcome !== 'bid') {
      if (!submission.test) this.counts.count(now, client_id, verdict.outcome, causeOf(verdict))
      return {
        outcome: 'no_bid',
        ping_id: null,
        price: null,
        currency,
        expires_at: null,
        reason: verdict.outcome,
        resets_at: verdict.outcome === 'cap_reached' ? verdict.resets_at : undefined,
        errors:
          verdict.outcome === 'no_price'
            ? [note('lead', 'no_price', 'has no price')]
            : reasons(verdict, false),
      }
    }
    const { price, terms, offer } = verdict
    const termsId = idOfTerms(terms)
    await this.store(termsId, terms)
    if (!submission.test) this.counts.count(now, client_id, 'bid')
    const expires = now + BID_LIFE
    const ping_id = makePingId(client_id, { price, expires, termsId }, offer.tester, terms.fields, settings)
    return { outcome: 'bid', ping_id, price, currency, expires_at: iso(expires), reason: null, errors: [] }
  }

  /** Many bids share their terms, so this is seldom a query. */
  private store(id: string, terms: BidTerms): Promise<unknown> {
    let stored = this.storedTerms.get(id)
    if (!stored) {
      stored = this.intake.db
        .insertInto('bid_terms')
        .values({ id, terms })
        .onConflict((conflict) => conflict.doNothing())
        .execute()
      stored.catch(() => this.storedTerms.delete(id))
      this.storedTerms.set(id, stored)
    }
    return stored
  }
}
