// A partner that posts and gets tokens until it is told to stop, and then gives its longest wait. It throws if it is refused.
// It has a thread of its own, so that the sending of large bodies does not hold it up.
import { setTimeout as sleep } from 'node:timers/promises'
import { parentPort, workerData } from 'node:worker_threads'
import { bearer, expect, timed } from './leadgate.js'

const { url, client } = workerData
const headers = { authorization: await bearer(url, client), 'content-type': 'application/json' }
async function post() {
  const body = JSON.stringify({ email: `${crypto.randomUUID()}@example.com` })
  await (await expect(201, fetch(`${url}/api/v1/leads`, { method: 'POST', headers, body }))).text()
}

let longest = 0
let isOver = false
await post()
parentPort.once('message', () => (isOver = true)).postMessage('ready')
await Promise.all(
  [post, () => bearer(url, client)].map(async (ask) => {
    for (; !isOver; await sleep(50)) {
      const { ms } = await timed(ask)
      longest = Math.max(longest, ms)
    }
  }),
)
parentPort.postMessage(longest)
