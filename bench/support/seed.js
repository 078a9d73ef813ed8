import { operator } from '#domain/access/actor.js'
import { createClient } from '#domain/clients/manage.js'
import { buildApp } from '../../dist/app.js'
import { loadConfig } from '../../dist/config.js'
import { query } from './leadgate.js'
import { lead } from './leads.js'

const PARTNERS = 10
// One of the oldest leads has a word that shares few letters with any other.
const UNUSUAL_AT = 7
const QUARTER_HOUR = 900_000
const QUARTERS = 29 * 96

/** Three leads in ten are worked within two days of coming, and a few much later. None is ever `returned`. */
export const WORKED = `
  update leads set version = 2, status = (array['contacted', 'lost', 'converted'])[1 + dice % 3],
    updated_at = least(now(), created_at + (case when dice < 3 then dice * 200 else dice % 48 end) * interval '1 hour')
  from (select id, abs(hashtext(email)) % 1000 as dice from leads) thrown where thrown.id = leads.id and dice < 300`

/** One lead in five has been tried, and its retry is due. */
export const TRIED = `update leads set work = jsonb_build_object('attempts', 1, 'misses', 1, 'result_at', time, 'due', 'retry', 'due_at', time)
  from (select id, to_char(created_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') as time from leads) thrown
  where thrown.id = leads.id and hashtext(phone) % 5 = 0`

/** Stores leads through the real intake, from ten partners with a price, evenly over every quarter hour of the last 29 days. */
export async function seed(env, count, ...thenStatements) {
  const app = await buildApp({ config: loadConfig({ ...env, LOG_LEVEL: 'silent' }) })
  const actor = operator()
  for (let n = 0; n < PARTNERS; n++)
    await createClient(
      app.access,
      actor,
      { name: `Partner ${n}`, role: 'partner', prices: [{ price: '12.50' }] },
      app.clientRules,
    )
  const owners = [...(await app.access.refresh()).clients.values()].filter(({ role }) => role === 'partner')

  // The intake reads none of these, and building them afterwards takes a fraction of the time.
  const indexes = await query(
    env.DATABASE_URL,
    `select indexname, indexdef from pg_indexes
    where indexname ~ '^leads_(search|lane|due|changed|phone_end|(source|campaign|status|client_id)_id)_idx$'`,
  )
  await query(env.DATABASE_URL, `drop index ${indexes.map(({ indexname }) => indexname).join()}`)

  const realNow = Date.now
  const start = realNow() - QUARTERS * QUARTER_HOUR
  for (let quarter = 0, next = 0; quarter < QUARTERS; quarter++) {
    Date.now = () => start + quarter * QUARTER_HOUR
    const batches = owners.map(() => [])
    for (; next < (count * (quarter + 1)) / QUARTERS; next++)
      batches[next % owners.length].push({
        ...lead(next),
        campaign: `week-${Math.floor(quarter / (7 * 96))}`,
        company: next === UNUSUAL_AT ? 'Quillfeather' : null,
      })
    await Promise.all(owners.map((owner, index) => app.intake.submit({ actor, owner }, batches[index])))
  }
  Date.now = realNow
  await app.close()
  for (const statement of [...thenStatements, ...indexes.map(({ indexdef }) => indexdef)])
    await query(env.DATABASE_URL, statement)
  // What autovacuum would have done over those days.
  await query(env.DATABASE_URL, 'vacuum analyze')
}
