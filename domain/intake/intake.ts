import { setImmediate as yieldToOthers } from 'node:timers/promises'
import type { Db } from '#db/connection.js'
import { hashSecret } from '#domain/access/secrets.js'
import type { Client } from '#domain/access/snapshot.js'
import { isFields } from '#domain/base/json.js'
import { Problem } from '#domain/base/problem.js'
import { Shares } from '#domain/base/shares.js'
import type { Checker } from '#domain/buying/checks/checker.js'
import { isOnProduct } from '#domain/buying/offer.js'
import { LIMITS, toFields } from '#domain/leads/schema.js'
import { unmet, type TestedLead } from '#domain/leads/conditions.js'
import { homeCountry, type LeadSettings } from '#domain/leads/settings.js'
import type { Job, Writer } from '#domain/leads/writer/writer.js'
import { withOptOutTaken } from '#domain/opt-outs/take.js'
import { placesOf } from '#domain/values/places/jurisdictions.js'
import { runChecked, type Request } from './decide/checking.js'
import { newLeads } from './decide/decide.js'
import { bringsOptOut, optOutsJob } from './decide/opt-out.js'
import { nameReader } from './map/field-names.js'
import { OUTCOMES, type Outcome } from './outcome.js'
import { isAboutSeveral, prepare, prepareOne, type Profile, type Submission } from './prepare.js'
import { applyRules, type IntakeRule } from './rules.js'
import type { Sender, Try } from './sender.js'
import { recordsIn } from './senders/records.js'

// A large batch can take seconds to read, and other requests must not wait for all of it.
const STRETCH_MS = 5
// A body of the largest size can hold millions of empty leads, and nobody may have all of those read for nothing.
const MAX_REFUSED_LEADS = 10 * LIMITS.batchLeads

/** The same for the same fields and values, in whatever order they were sent. */
function fingerprint(submissions: Submission[]): string {
  const sorted = (_key: string, value: unknown) =>
    isFields(value) ? { '': Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) } : value
  const sent = submissions.map(({ data }) => data)
  return hashSecret(JSON.stringify(sent, sorted))
}

/** Gives a function that lets other requests by, once this one has run for a stretch. */
function pacer(): () => Promise<void> | undefined {
  let since = performance.now()
  return () =>
    performance.now() - since < STRETCH_MS
      ? undefined
      : yieldToOthers().then(() => void (since = performance.now()))
}

const tooMany = ({ length }: { length: number }) =>
  new Problem('too_large', `A batch holds at most 1,000 leads, and this one has ${length}.`)

export function asBatch(sent: unknown[]): unknown[] {
  if (sent.length <= LIMITS.batchLeads) return sent
  throw tooMany(sent)
}

/** A submission as conditions see it. */
export const asNewLead = ({ fields, test }: Submission, client_id: string, home: string): TestedLead =>
  Object.assign(toFields(fields), { client_id, test, status: 'new', places: placesOf(fields, home) })

/** The one way in for new leads: a post, a batch, a file, the hosted form and the command line all end here. */
export class Intake {
  /** How many submissions this instance has answered with each outcome. */
  readonly answered = new Map(OUTCOMES.map((outcome) => [outcome, 0]))

  readonly rules: IntakeRule[] = []

  /** Set in a worker. An import is still written from here, because its progress is committed with its rows. */
  commitElsewhere?: (request: Request) => Promise<Outcome[]>

  pingedAt = -Infinity

  private readonly profiles = new WeakMap<object, Profile>()

  // One batch is read while another is written.
  private readonly shares = new Shares({ underWay: 2 * LIMITS.batchLeads, waiting: 100 * LIMITS.batchLeads })

  constructor(
    readonly db: Db,
    readonly writer: Writer,
    readonly settings: LeadSettings,
    readonly checker: Checker,
  ) {}

  /** Whether this instance has had a ping in the last few seconds. */
  get isPinged(): boolean {
    return performance.now() - this.pingedAt < 5000
  }

  /** Without a client, it is the centre's defaults. */
  profileOf(client: Client | undefined): Profile {
    let profile = this.profiles.get(client ?? this)
    if (!profile) {
      profile = {
        read: nameReader(client?.field_map ?? {}),
        locale: { country: homeCountry(client, this.settings), timezone: this.settings.TIMEZONE },
        requiredFields: client?.required_fields ?? [],
        testMode: client?.test_mode ?? false,
        stopEndsCalls: this.settings.STOP_ENDS_CALLS === 'on',
        isNews: () => true,
      }
      this.profiles.set(client ?? this, profile)
    }
    return profile
  }

  async prepare(
    sent: unknown[],
    sender: Sender,
    profile = this.profileOf(sender.owner),
  ): Promise<Submission[]> {
    const submissions: Submission[] = []
    const { client_id } = sender.owner
    // The lead's product is chosen when it is decided.
    const accept_if = sender.owner.accept_if.filter((condition) => !isOnProduct(condition))
    const pause = pacer()
    for (const lead of sent) {
      const submission = prepareOne(lead, profile)
      submissions.push(submission)
      if (sent.length > 1) await pause()
      if (this.rules.length > 0) await applyRules(this.rules, submission, sender, profile)
      const { errors } = submission
      if (errors.length === 0 && accept_if.length > 0)
        errors.push(...unmet(accept_if, asNewLead(submission, client_id, profile.locale.country)))
    }
    return submissions
  }

  /** A record for each person in the payloads. */
  recordsIn(payloads: unknown[], { owner }: Sender): unknown[] {
    if (payloads.length > MAX_REFUSED_LEADS) throw tooMany(payloads)
    const records = payloads.flatMap((payload) => recordsIn(payload, this.profileOf(owner)))
    if (records.length > MAX_REFUSED_LEADS) throw tooMany(records)
    return records
  }

  /** Each partner's batches take turns, so that they fill neither the event loop nor the writer's queue. A single lead never waits. */
  async inTurn<T>({ owner }: Sender, leads: number, work: () => Promise<T>): Promise<T> {
    const giveBack = leads > 1 ? await this.shares.take(owner.client_id, leads) : undefined
    return work().finally(giveBack)
  }

  /** Resolves after the commit, with an outcome for each submission. */
  async commit(request: Request, within?: (job: Job<Outcome[]>) => Job<Outcome[]>): Promise<Outcome[]> {
    const { sender, submissions, idempotency } = request
    if (submissions.length === 0) return []
    if (this.commitElsewhere && !within) return this.commitElsewhere(request)
    const job = newLeads(sender, submissions, idempotency)
    const answer = await runChecked(this, request, within?.(job) ?? job).catch((error: unknown) =>
      this.refuseWhole(error, sender, submissions),
    )
    for (const { outcome } of answer) this.answered.set(outcome, (this.answered.get(outcome) ?? 0) + 1)
    return answer
  }

  /** For a request that is refused before its leads are decided. It stores their opt-outs, and throws the refusal. */
  async refuse(refusal: unknown, sender: Sender, payloads: unknown[]): Promise<never> {
    return this.refuseWhole(refusal, sender, await this.readEach(this.recordsIn(payloads, sender), sender))
  }

  async submit(sender: Sender, sent: unknown[], attempt?: Try): Promise<Outcome[]> {
    if (sent.length > LIMITS.batchLeads) return this.refuse(tooMany(sent), sender, sent)
    return this.inTurn(sender, sent.length, async () => {
      const submissions = await this.prepare(sent, sender)
      const idempotency = attempt && {
        ...attempt,
        key: hashSecret(attempt.key),
        fingerprint: fingerprint(submissions),
      }
      const taken = await this.takeOptOutsOfSeveral(sender, sent, submissions)
      const outcomes = await this.commit({ sender, submissions, idempotency })
      return outcomes.map((outcome, at) => (taken.has(at) ? { ...outcome, opt_out_taken: true } : outcome))
    })
  }

  private async readEach(records: unknown[], { owner }: Sender): Promise<Submission[]> {
    const submissions: Submission[] = []
    const pause = pacer()
    for (const record of records) {
      submissions.push(prepare(record, this.profileOf(owner)))
      await pause()
    }
    return submissions
  }

  /** What holds several people is refused unread, so their opt-outs are stored here. Gives the places that had one. */
  private async takeOptOutsOfSeveral(
    sender: Sender,
    sent: unknown[],
    submissions: Submission[],
  ): Promise<Set<number>> {
    const people = new Map<number, Submission[]>()
    let count = 0
    for (const [at, { errors }] of submissions.entries()) {
      if (!errors.some(isAboutSeveral)) continue
      const records = this.recordsIn([sent[at]].flat(), sender)
      if ((count += records.length) > MAX_REFUSED_LEADS) throw tooMany({ length: count })
      people.set(at, await this.readEach(records, sender))
    }
    const taken = await this.takeOptOuts(sender, [...people.values()].flat())
    return new Set([...people].flatMap(([at, some]) => (some.some((one) => taken.has(one)) ? at : [])))
  }

  /** Gives the submissions whose opt-outs were stored. */
  private async takeOptOuts(sender: Sender, submissions: Submission[]): Promise<Set<Submission>> {
    const optingOut = submissions.filter(bringsOptOut)
    const taken = new Set<Submission>()
    while (optingOut.length > 0) {
      const some = optingOut.splice(0, LIMITS.batchLeads)
      const areTaken = await this.writer.run(optOutsJob(sender, some), some.length)
      some.forEach((one, at) => areTaken[at] && taken.add(one))
    }
    return taken
  }

  private async refuseWhole(refusal: unknown, sender: Sender, submissions: Submission[]): Promise<never> {
    // After a 503 the sender tries again.
    if (!(refusal instanceof Problem) || refusal.code === 'overloaded') throw refusal
    throw (await this.takeOptOuts(sender, submissions)).size > 0 ? withOptOutTaken(refusal) : refusal
  }
}
