import { setTimeout as sleep } from 'node:timers/promises'
import { Pool } from 'undici'
import { apiAs, quantile } from './leadgate.js'
import { lead } from './leads.js'

const REGIONS = ['DC', 'MA', 'AZ', 'IL', 'CA', 'TX', 'FL', 'WA']
const is = (field, ...value) => ({ field, op: 'in', value })
const times = (length, make) => Array.from({ length }, (_, n) => make(n))

/**
 * Gives the server's partner ten products, twenty buying rules and fifty prices. The made-up leads are spread over all
 * the products. Each is priced, and is counted by three rules that are never full, within the hours of a fourth.
 */
export async function setUpBuying(server) {
  const admin = await apiAs(server, 'admin')
  const products = []
  const choices = [
    [is('region', 'WA'), is('source', 'web')],
    [is('region', 'FL'), is('source', 'web')],
    ...REGIONS.map((region) => [is('region', region)]),
  ]
  for (const [n, when] of choices.entries()) {
    const accept_if = [{ field: 'postal_code', op: 'present', value: true }]
    products.push(
      is('product_id', (await admin('POST', 'products', { name: `Product ${n}`, when, accept_if })).id),
    )
  }
  const hours = Object.fromEntries(
    ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'].map((day) => [day, [['00:00', '24:00']]]),
  )
  const rules = [
    ...products.map((product) => ({ when: [product], per: 'day', max_spend: '1000000000' })),
    ...REGIONS.map((region) => ({ when: [is('region', region)], per: 'hour', max_leads: 1_000_000_000 })),
    { per: 'month', max_spend: '1000000000' },
    { hours },
  ]
  for (const rule of rules) await admin('POST', 'buying-rules', { name: 'Rule', ...rule })
  const sources = ['radio', 'print', 'web', 'social', 'referral']
  const prices = times(50, (n) => ({
    when: [products[n % 10], is('source', sources[Math.floor(n / 10)])],
    price: `${10 + n}.50`,
  }))
  await admin('PATCH', `clients/${server.client.client_id}`, { pings: 'on', prices })
  return server
}

export function ping(n) {
  const { city, region, postal_code, source } = lead(n)
  return JSON.stringify({ city, region, postal_code, source })
}

/** Posts at a steady rate until `work` is done, and fails on a reply without the text. Each is timed from when it was due. */
export async function postingMeanwhile({ url, authorization }, { path, bodyOf, expected, perSecond }, work) {
  const pool = new Pool(url, { connections: 256 })
  const headers = { authorization, 'content-type': 'application/json' }
  async function timeOne(n, due) {
    const { body } = await pool.request({ method: 'POST', path, headers, body: bodyOf(n) })
    const text = await body.text()
    if (!text.includes(expected)) throw new Error(text)
    return performance.now() - due
  }
  await timeOne(0, 0)
  let isBusy = true
  const done = work().finally(() => (isBusy = false))
  const latencies = []
  for (let due = performance.now(); isBusy; due += 1000 / perSecond) {
    if (due > performance.now()) await sleep(due - performance.now())
    latencies.push(timeOne(latencies.length, due))
  }
  await done
  const all = await Promise.all(latencies)
  await pool.close()
  return { p50: quantile(all, 0.5), p99: quantile(all, 0.99) }
}
