// Gives the readers broken inputs. Each must give a result or a clear refusal, in bounded time and memory.
import { writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { Problem, PROBLEMS } from '#domain/base/problem.js'
import { seeded } from '../support/seeded.js'
import { READERS } from './readers.js'

// For an input of at most 500 kB.
const LIMITS = { seconds: 10, heapMb: 256 }

const inputFor = (name, seed, run) => READERS[name].make(seeded(`${seed} ${name} ${run}`))

/** In a thread of its own, which can be held to the limits. */
async function feed({ name, seed, from, runs }) {
  for (let run = from; run < runs; run++) {
    const input = inputFor(name, seed, run)
    const start = performance.now()
    let outcome = 'read'
    try {
      await READERS[name].read(input)
    } catch (error) {
      if (!(error instanceof Problem && error.message && PROBLEMS[error.code][0] < 500)) throw error
      outcome = 'refused'
    }
    parentPort.postMessage({ outcome, ms: performance.now() - start })
  }
}

/** Goes on from the tally's next input, and gives the cause if one of them fails. */
function watch(name, { seed, runs }, tally) {
  const worker = new Worker(new URL(import.meta.url), {
    workerData: { name, seed, runs, from: tally.read + tally.refused + tally.failed },
    resourceLimits: { maxOldGenerationSizeMb: LIMITS.heapMb },
  })
  let failure
  const timer = setTimeout(() => {
    failure = `It took over ${LIMITS.seconds} seconds.`
    worker.terminate()
  }, LIMITS.seconds * 1000)
  worker.on('error', (error) => (failure = error.stack))
  worker.on('message', ({ outcome, ms }) => {
    timer.refresh()
    tally[outcome]++
    tally['slowest, ms'] = Math.max(tally['slowest, ms'], Math.round(ms))
  })
  return new Promise((resolve) => worker.on('exit', () => resolve(failure))).finally(() =>
    clearTimeout(timer),
  )
}

async function fuzz(name, options) {
  const tally = { read: 0, refused: 0, failed: 0, 'slowest, ms': 0 }
  for (let failure; tally.failed < 5 && (failure = await watch(name, options, tally)); tally.failed++) {
    const run = tally.read + tally.refused + tally.failed
    const path = join(tmpdir(), `leadgate-fuzz-${name.replace(' ', '-')}-${options.seed}-${run}`)
    writeFileSync(path, inputFor(name, options.seed, run))
    console.error(`The reader of ${name} failed on ${path}\n${failure}\n`)
    process.exitCode = 1
  }
  return tally
}

if (isMainThread) {
  const { values } = parseArgs({
    options: { seed: { type: 'string', default: '1' }, runs: { type: 'string', default: '5000' } },
  })
  const table = {}
  for (const name of Object.keys(READERS))
    table[name] = await fuzz(name, { seed: values.seed, runs: Number(values.runs) })
  console.table(table)
} else await feed(workerData)
