// What users stored with a release opens, whole, today.
import { readdirSync, readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import t from 'tap'
import { everyPage, SECRET_KEY, startApp } from '../support/app.js'
import { newDatabase, query } from '../support/database.js'
import { leadgateJson } from '../support/processes.js'
import { fixture, RELEASES } from './releases.js'
import { sceneFor } from './scene.js'
import { stillWorks } from './still-works.js'

t.setTimeout(0)

// Columns that a restore or a migration works out anew from the others.
const DERIVED = { access_state: ['version'] }

// What a migration has moved to another place. The checks in since-88fe0f1/ find it there.
const MOVED_COLUMNS = {
  clients: ['old_secret_hash', 'old_secret_expires_at'],
  webhooks: ['sealed_old_secret', 'old_secret_expires_at'],
  do_not_call: ['flagged_leads'],
  rejections: ['opt_out'],
  handoffs: ['opt_out_phones'],
  destinations: 'busy_until answered_at paused_since pause_reason probe_at failures denials'.split(' '),
}
const TODAYS_FORM = {
  handoffs: (row) => (row.opt_out === 'pending' ? { ...row, opt_out: null, next_attempt_at: null } : row),
  result_codes: (row) => ({ ...row, aliases: row.aliases.filter((alias) => !alias.endsWith('DROP')) }),
  rejections: (row) => (row.opt_out?.alone ? [] : row),
  leads: (row) =>
    row.work?.result === 'do_not_call' ? { ...row, work: { ...row.work, result_at: null } } : row,
}

function tablesIn(backup) {
  const tables = {}
  let rows
  for (const line of gunzipSync(readFileSync(backup)).toString().trim().split('\n').map(JSON.parse)) {
    if (line[0] === 'table') rows = tables[line[1]] = []
    else if (!Array.isArray(line)) rows.push(line)
  }
  return tables
}

/** Lets the clock run on from an earlier moment, so that what was live then has not expired. */
function turnClockBack(t, time) {
  const offset = Date.now() - Date.parse(time)
  const now = Date.now
  t.capture(Date, 'now', () => now() - offset)
  // The library that verifies assertions and proofs reads the clock by `new Date()`.
  const construct = (RealDate, args, target) =>
    Reflect.construct(RealDate, args.length > 0 ? args : [Date.now()], target)
  t.intercept(globalThis, 'Date', { value: new Proxy(Date, { construct }) })
}

for (const release of RELEASES) {
  const kept = JSON.parse(readFileSync(fixture(release, 'kept.json')))

  t.test(
    `a backup of ${release} restores whole, and all that its users kept still works`,
    { timeout: 300_000 },
    async (t) => {
      const env = { DATABASE_URL: await newDatabase(), SECRET_KEY }
      await leadgateJson(env, 'restore', fixture(release, 'backup.gz'))

      for (const [table, rows] of Object.entries(tablesIn(fixture(release, 'backup.gz')))) {
        const missing = await query(
          env.DATABASE_URL,
          `select old from jsonb_array_elements($1) old, jsonb_populate_record(null::${table}, old) typed
         where not exists (select from ${table} stored where to_jsonb(stored) @>
           (select jsonb_object_agg(key, value) from jsonb_each(to_jsonb(typed)) where (old - $2::text[]) ? key))`,
          [JSON.stringify(rows.flatMap(TODAYS_FORM[table] ?? ((row) => row))), DERIVED[table] ?? []],
        )
        const [{ row }] = await query(
          env.DATABASE_URL,
          `select to_jsonb(jsonb_populate_record(null::${table}, '{}')) as row`,
        )
        const dropped = Object.keys(rows[0] ?? {}).filter(
          (column) => !(column in row) && !MOVED_COLUMNS[table]?.includes(column),
        )
        t.strictSame(
          { hasRows: rows.length > 0, missing, dropped },
          { hasRows: true, missing: [], dropped: [] },
          table,
        )
      }

      turnClockBack(t, kept.made_at)
      const scene = await sceneFor(t, release, kept)
      await stillWorks(t, (await startApp(t, { ...env, ...scene.settings })).url, kept, scene)
    },
  )

  for (const name of readdirSync(fixture(release)).filter((name) => name.startsWith('export'))) {
    t.test(`${name} of ${release} imports as the leads that it was made from`, async (t) => {
      // An export can hold one person twice, as leads that came over 30 days apart.
      const admin = await (await startApp(t, { DUPLICATE_WINDOW_DAYS: '0' })).client('admin')
      await admin.post('leads/import', readFileSync(fixture(release, name)))
      const sendersPart = ({ id, client_id, status, status_reason, created_at, updated_at, ...lead }) => lead
      const exported = (kept.replies['leads?limit=1000'] ?? kept.replies.leads).data
      // All now belong to one client, so a person whom an earlier row opts out is refused, whichever partner sent them.
      const isRefused = ({ phone, do_not_call }, row) =>
        !do_not_call && phone && exported.slice(0, row).some((one) => one.do_not_call && one.phone === phone)
      const refused = (await everyPage(admin, 'rejections')).map(({ reason, person }) => [
        reason,
        person.phone,
      ])
      t.strictSame(
        refused.reverse(),
        exported.filter(isRefused).map(({ phone }) => ['do_not_call', phone]),
      )
      t.strictSame(
        (await everyPage(admin, 'leads')).reverse().map(sendersPart),
        exported.filter((lead, row) => !isRefused(lead, row)).map(sendersPart),
      )
    })
  }
}
