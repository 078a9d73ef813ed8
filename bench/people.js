// Opt-outs, the queue and a person's data at size, under a 512 MB heap, while another partner posts.
// LEADS=50000 makes every case smaller.
import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { apiAs, MAIN, query, spread, timed, withLab } from './support/leadgate.js'

const CROWD = Number(process.env.LEADS ?? 150_000)
const BARRED = Number(process.env.LEADS ?? 500_000)
const SETTINGS = { NODE_OPTIONS: '--max-old-space-size=512', CALL_FROM: '00:00', CALL_UNTIL: '24:00' }

/**
 * Stores copies of the lead, each newer than it and with a number of its own. That is many times quicker than posting.
 */
const copyLead = (url, id, count) =>
  query(
    url,
    `insert into leads select copy.* from leads, generate_series(1, $2::int) n, jsonb_populate_record(leads, jsonb_build_object(
       'id', overlay(id::text placing 'fff-b' || substr(to_hex(n + 268435456), 2, 3) || '-' || substr(to_hex(n + 268435456), 5) from 16 for 13),
       'phone', '+1312' || (2000000 + n), 'search', '+1312' || (2000000 + n))) copy where leads.id = $1`,
    [id, count],
  ).then(() => query(url, 'vacuum analyze leads'))

/** Runs `work` while a partner posts twenty leads a second, and gives the longest that one of those took. */
async function besidePosts(partner, work) {
  const waits = []
  let isOver = false
  const posting = (async () => {
    for (; !isOver; await sleep(50))
      waits.push(
        (await timed(() => partner('POST', 'leads', { email: `${crypto.randomUUID()}@example.com` }))).ms,
      )
  })()
  const { ms } = await timed(work).finally(() => (isOver = true))
  await posting
  return {
    seconds: (ms / 1000).toFixed(2),
    "another partner's longest post, ms": Math.round(Math.max(...waits)),
  }
}

async function open(lab) {
  const server = await lab.leadgate(SETTINGS)
  const admin = await apiAs(server, 'admin')
  const acme = await apiAs(server, 'partner')
  const rival = await apiAs(server, 'partner')
  return { server, url: server.env.DATABASE_URL, admin, acme, rival }
}

const cases = {
  async crowd({ url, admin, acme, rival }) {
    const lead = await acme('POST', 'leads', { phone: '202-555-0143', alt_phone: '202-555-0100' })
    await copyLead(url, lead.id, CROWD)
    const isPending = async () => (await query(url, 'select from opt_outs where flags_pending')).length > 0
    const figures = {
      'a post of the shared number': await besidePosts(rival, () =>
        acme('POST', 'leads/batch', { leads: [{ phone: lead.alt_phone }] }),
      ),
      'the opt-out': await besidePosts(rival, () =>
        admin('POST', `leads/${lead.id}/attempts`, { result: 'do_not_call' }),
      ),
      'the queue, before the flags': await besidePosts(rival, async () => {
        if (await admin('POST', 'queue/next')) throw new Error('A lead that has opted out was offered.')
      }),
      'the flags': await besidePosts(rival, async () => {
        while (await isPending()) await sleep(200)
      }),
    }
    const [{ count }] = await query(url, 'select count(*)::int from leads where do_not_call')
    if (count !== CROWD + 1) throw new Error(`${count} leads are flagged.`)
    return figures
  },

  async registry({ server, url, admin, acme, rival }, lab) {
    const free = await acme('POST', 'leads', { phone: '312-555-0143' })
    await copyLead(url, free.id, BARRED)
    const path = join(lab.folder, 'registry.txt')
    writeFileSync(path, Array.from({ length: BARRED }, (_, n) => `312,${2_000_001 + n}\n`).join(''))
    const load = () =>
      promisify(execFile)(process.execPath, [MAIN, 'registry', 'load', 'us', path], {
        env: server.env,
        cwd: lab.folder,
      })
    const figures = { 'loading the registry': await besidePosts(rival, load) }
    const times = []
    for (let round = 0; round < 21; round++) {
      const { ms, result } = await timed(() => admin('POST', 'queue/next'))
      if (result.lead.id !== free.id) throw new Error('A lead that the registry bars was offered.')
      await admin('DELETE', 'queue/held')
      times.push(ms)
    }
    return {
      ...figures,
      'the next lead': { 'the first, ms': Math.round(times[0]), 'then, ms': spread(times.slice(1)) },
    }
  },

  async refusals({ url, admin, acme, rival }) {
    const email = 'ana.ruiz@example.com'
    await acme('POST', 'leads/batch', { leads: [{ email }, { email }] })
    await query(
      url,
      `insert into rejections select copy.* from rejections, generate_series(1, $1::int) n, jsonb_populate_record(rejections,
         jsonb_build_object('id', overlay(id::text placing lpad(to_hex(n), 12, '0') from 25))) copy`,
      [CROWD - 1],
    )
    await query(url, 'vacuum analyze rejections')
    let person
    const read = await besidePosts(rival, async () => (person = await admin('GET', `people?email=${email}`)))
    if (person.totals.rejections !== CROWD)
      throw new Error(`${person.totals.rejections} refusals were found.`)
    return {
      'reading the person': { ...read, 'reply, kB': Math.round(JSON.stringify(person).length / 1000) },
      'erasing the person': await besidePosts(rival, () => admin('DELETE', `people?email=${email}`)),
    }
  },
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases)
for (const name of chosen) {
  await withLab(async (lab) => {
    const centre = await open(lab)
    console.table(await cases[name](centre, lab))
    console.log(`Peak memory: ${centre.server.memory().peak} MB`)
  })
}
