import { execFile } from 'node:child_process'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

const SCRIPT = fileURLToPath(new URL('wrk.lua', import.meta.url))
// No server here answers more in a second.
const MOST_A_SECOND = 12_000

/**
 * Has wrk keep 32 connections busy, and fails on any refusal. `next` gives each request's `line` and `body`. They are
 * all made beforehand, which leaves the cores to the servers.
 */
export async function load({ url, headers, next, seconds = 5 }) {
  const head = Object.entries({ host: new URL(url).host, ...headers }).map((pair) => `${pair.join(': ')}\r\n`)
  const requests = Array.from({ length: seconds * MOST_A_SECOND }, () => {
    const { line, body } = next()
    return `${line} HTTP/1.1\r\n${head.join('')}content-length: ${Buffer.byteLength(body)}\r\n\r\n${body}\0`
  })
  const folder = await mkdtemp(join(tmpdir(), 'leadgate-wrk-'))
  try {
    const file = join(folder, 'requests')
    await writeFile(file, requests.join(''))
    const args = ['-t1', '-c32', `-d${seconds}s`, '--timeout', '10s', '-s', SCRIPT, url, '--', file]
    const { stdout } = await promisify(execFile)('wrk', args)
    const result = JSON.parse(stdout.trim().split('\n').at(-1))
    if (result.failed > 0 || result.count === 0) throw new Error(`Some requests failed:\n${stdout}`)
    if (result.count >= requests.length) throw new Error('wrk ran out of requests. Raise MOST_A_SECOND.')
    return result
  } finally {
    await rm(folder, { recursive: true })
  }
}
