import { setTimeout as sleep } from 'node:timers/promises'
import { request } from 'undici'
import { seeded } from '../support/seeded.js'

const GIVE_UP_MS = 120_000

/** What all the parties share: the instances, and what each party has been told. */
export class World {
  instances = []
  /** Each acknowledged lead, as `{ id, phone, price, partner }`. */
  leads = []
  /** The `call_id` of each acknowledged attempt. */
  attempts = []
  /** Each lead that the queue gave out, as `{ id, askedAt }`. */
  offers = []
  /** By lead: when its opt-out was acknowledged, and how many requests each destination had been sent by then. */
  optOuts = new Map()
  failures = []
  retries = 0
  frozenInWrite = 0
  isPosting = true
  #turn = 0

  constructor(lab, seed) {
    this.lab = lab
    const { random, pick } = seeded(`parties ${seed}`)
    this.random = random
    this.pick = pick
  }

  /** Sends a request as a careful client would: to either instance, and again after a 503 or no answer. */
  async send({ authorization }, method, path, body, headers = {}) {
    const options = {
      method,
      headers: { ...headers, authorization, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    }
    for (const deadline = Date.now() + GIVE_UP_MS; Date.now() < deadline; this.retries++) {
      const base = `${this.instances[this.#turn++ % this.instances.length].url}/api/v1/`
      const askedAt = performance.now()
      try {
        const reply = await request(new URL(path, base), { ...options, signal: AbortSignal.timeout(3000) })
        const json = JSON.parse((await reply.body.text()) || '{}')
        if (reply.statusCode !== 503) return { status: reply.statusCode, json, askedAt }
        if (!reply.headers['retry-after']) this.failures.push('A 503 had no Retry-After.')
      } catch {
        // No answer: it may have been done, or not.
      }
      await sleep(100)
    }
    throw new Error(`No answer to ${path} in two minutes.`)
  }

  /** The same, for a request that has only these right answers. */
  async expect(statuses, ...request) {
    const reply = await this.send(...request)
    if ([statuses].flat().includes(reply.status)) return reply
    throw new Error(`${request[1]} ${request[2]} got ${reply.status}: ${JSON.stringify(reply.json)}`)
  }

  /** Call it as soon as a lead's opt-out is acknowledged. */
  async noteOptOut(id) {
    if (this.optOuts.has(id)) return
    const optOut = { at: performance.now() }
    this.optOuts.set(id, optOut)
    const { json } = await this.expect(200, this.admin, 'GET', `leads/${id}/handoffs`)
    optOut.begun = Object.fromEntries(json.data.map((one) => [one.destination_id, one.tries]))
  }
}
