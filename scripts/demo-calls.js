import { recordAttempt } from '#domain/calling/attempts/record.js'
import { loadRegistry } from '#domain/calling/registries/load.js'
import { scratchFile } from '#domain/sheets/spool.js'

const MINUTE = 60_000
const NOTES = { sale: 'Signed up.', callback: 'At work just now.', interested: 'Wants a quote by e-mail.' }
const ODDS = {
  no_answer: 0.25,
  voicemail: 0.15,
  busy: 0.04,
  callback: 0.08,
  interested: 0.08,
  wrong_number: 0.03,
  LVM: 0.002,
}
const IS_FINAL = /sale|interested|wrong/

export const recordingOf = ({ id }, call) =>
  `https://dialler.example.com/recordings/${id.slice(-8)}-${call + 1}.mp3`

function resultFor(sales, luck) {
  const odds = Object.entries({ sale: sales * 0.6, ...ODDS })
  return odds.find(([, share]) => (luck -= share) < 0)?.[0] ?? 'not_interested'
}

/**
 * Calls each lead up to three times, the first within the hour, with this process's clock turned to each call. Leads from
 * "social" seldom buy, so that the scorecard has a worst source.
 */
export async function playCalls(app, agents, leads, { sales, random, from, until }) {
  for (
    let at = from + (3 + 50 * random()) * MINUTE, tries = 0;
    tries < 3 && at < until;
    at += 300 * MINUTE, tries++
  ) {
    const time = Math.floor(at)
    Date.now = () => time
    const calls = leads.map((lead) => ({
      lead,
      result: resultFor(sales * (lead.source === 'social' ? 0.1 : 1.5), random()),
    }))
    await Promise.all(
      calls.map(({ lead, result }) =>
        recordAttempt(app.leadWriter, agents[Math.floor(random() * agents.length)], lead.id, {
          result,
          notes: NOTES[result],
          recording_url: NOTES[result] && recordingOf(lead, tries),
          amount: result === 'sale' ? '450.00' : null,
          duration_seconds: Math.round(20 + random() * (NOTES[result] ? 400 : 30)),
        }),
      ),
    )
    leads = calls.filter(({ result }) => !IS_FINAL.test(result)).map(({ lead }) => lead)
  }
}

export async function loadMadeUpRegistry(app, actor) {
  const file = await scratchFile()
  const phones = Array.from({ length: 50 }, (_, n) => `<ph val='5550${100 + 2 * n}'/>`)
  await file.writeFile(`<list type='full'><ac val='202'>${phones.join('')}</ac></list>`)
  await loadRegistry(app.db, actor, {
    name: 'made-up',
    files: [{ file, name: 'made-up' }],
    country: 'US',
    max_age_days: 14,
    onBytes() {},
  })
  await file.close()
}
