// Import time against file size, the server's peak memory, and single posts' latency meanwhile.
import { setTimeout as sleep } from 'node:timers/promises'
import { bearer, expect, quantile, timed, withLab } from './support/leadgate.js'
import { csv, importCsv, lead } from './support/leads.js'
import { workbook } from './support/workbook.js'

const SIZES = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [25_000, 50_000, 100_000, 500_000]
let singles = 10_000_000

async function postingMeanwhile(url, authorization, work) {
  const latencies = []
  let busy = true
  const done = timed(work).finally(() => (busy = false))
  const headers = { authorization, 'content-type': 'application/json' }
  while (busy) {
    const body = JSON.stringify(lead(singles++))
    const post = async () =>
      (await expect(201, fetch(`${url}/api/v1/leads`, { method: 'POST', headers, body }))).text()
    latencies.push((await timed(post)).ms)
    await sleep(100)
  }
  return { ms: (await done).ms, latencies }
}

await withLab(async (lab) => {
  const table = {}
  for (const [rows, format] of [...SIZES.map((size) => [size, csv]), [SIZES.at(-1), workbook]]) {
    if (process.env.FORMAT && process.env.FORMAT !== format.name) continue
    const server = await lab.leadgate({ ACCESS_TOKEN_TTL: '3600' })
    const token = await bearer(server.url, server.createClient('partner'))
    const file = format(0, rows)
    const passes = [
      ['new', 'accepted'],
      ...(rows === SIZES.at(-1) && format === csv ? [['again', 'duplicates']] : []),
    ]
    for (const [name, outcome] of passes) {
      const { ms, latencies } = await postingMeanwhile(server.url, token, () =>
        importCsv(server.url, token, file, rows, outcome),
      )
      table[`${rows} rows of ${format.name}, ${name}`] = {
        'file MB': Math.round(file.length / 2 ** 20),
        seconds: +(ms / 1000).toFixed(1),
        'µs a row': Math.round((ms * 1000) / rows),
        'peak MB': server.memory().peak,
        'post p50 ms': Math.round(quantile(latencies, 0.5)),
        'post p99 ms': Math.round(quantile(latencies, 0.99)),
      }
    }
    await server.stop()
  }
  console.table(table)
})
