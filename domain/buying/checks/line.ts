import { FairSemaphore } from '#db/fair-semaphore.js'
import { MINUTE } from '#domain/base/time.js'
import type { SendResult } from '#domain/outbound/replies.js'
import { TOKEN_ENDED, type Message, type Service } from '#domain/outbound/service.js'
import { Pacer } from '#domain/outbound/templates.js'
import { answerOf, error, type Answer } from './questions.js'
import type { CheckSettings } from './schema.js'

// One caller gets half of these at most.
const MAX_OPEN = 512
const FAILURES_BEFORE_REPORT = 3
const FAILURES_BEFORE_REST = 10
const FIRST_REST_MS = 2000
const LONGEST_REST_MS = MINUTE

/** One instance's way to one version of a check's service. It bounds the open requests, and rests a service that keeps failing. */
export class Line {
  /** The last error, once there have been several in a row. */
  trouble?: Answer
  /** Whether it has answered, or been in trouble, since that was last stored. */
  hasNews = false

  private readonly open = new FairSemaphore(MAX_OPEN)
  private readonly pacer = new Pacer()
  private loggingIn?: Promise<SendResult | undefined>
  private failures = 0
  private restMs = 0
  private restUntil = 0

  constructor(
    private readonly check: CheckSettings,
    private readonly service: Service,
  ) {}

  get isResting(): boolean {
    return performance.now() < this.restUntil
  }

  /** Gives up after the check's `timeout_ms`, which includes the wait for a turn and for a token. */
  async ask(caller: string, message: Message): Promise<Answer> {
    const { timeout_ms } = this.check
    if (this.trouble && this.isResting)
      return error(
        this.trouble.cause === 'account' ? 'account' : 'outage',
        `It is being rested. ${this.trouble.reason}`,
      )
    const deadline = performance.now() + timeout_ms
    // After a rest, this one request is the probe, and the others go on resting.
    const isProbe = this.restMs > 0
    if (isProbe) this.restUntil = deadline
    try {
      await this.open.acquire(caller, AbortSignal.timeout(timeout_ms))
    } catch {
      return error('outage', 'Too many requests to it are open.')
    }
    try {
      let result = await this.send(message, deadline)
      if (result === TOKEN_ENDED) result = await this.send(message, deadline)
      return this.noted(answerOf(this.check, result), isProbe)
    } finally {
      this.open.release(caller)
    }
  }

  private async send(message: Message, deadline: number): Promise<SendResult> {
    const left = () => Math.max(1, deadline - performance.now())
    this.loggingIn ??= this.service.logIn(left()).finally(() => (this.loggingIn = undefined))
    return ((await this.loggingIn) ??
      (await this.service.send({ ...message, timeoutMs: left() }, this.pacer))) as SendResult
  }

  private noted(answer: Answer, isProbe: boolean): Answer {
    if (answer.state !== 'error') {
      this.failures = this.restMs = this.restUntil = 0
      this.trouble = undefined
      this.hasNews = true
    } else if (answer.cause === 'lead') {
      // Otherwise a partner could have the service rested, and its next leads let in, by sending bad ones.
      if (isProbe) this.restUntil = 0
    } else if (++this.failures >= FAILURES_BEFORE_REPORT) {
      this.trouble = answer
      this.hasNews = true
      if (isProbe || (this.failures >= FAILURES_BEFORE_REST && this.restMs === 0)) {
        this.restMs = Math.min(2 * this.restMs || FIRST_REST_MS, LONGEST_REST_MS)
        this.restUntil = performance.now() + this.restMs
      }
    }
    return answer
  }
}
