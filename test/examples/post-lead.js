import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { listen, phone, startApp } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { ROOT, run } from '../support/processes.js'

/** Passes requests on and notes them. It loses the first lead's reply, and answers the retry with a 503. */
async function unreliableWay(t, gate, seen) {
  const mishaps = ['lose the reply', 'be unavailable']
  return listen(t, async (request, reply) => {
    const body = await text(request)
    const mishap = request.url.includes('leads') && mishaps.shift()
    if (mishap === 'be unavailable') return reply.writeHead(503, { 'retry-after': '1' }).end('{}')
    const answer = await gate.guest.post(request.url, body, request.headers)
    seen.push(`${/grant_type=(\w+)/.exec(body)?.[1] ?? 'lead'} ${answer.status}`)
    if (mishap) reply.destroy()
    else reply.writeHead(answer.status, { 'content-type': answer.headers['content-type'] }).end(answer.text)
  })
}

/** Tests one of the examples that post a lead, run by the program at `path`. */
export function testPostLead(t, name, { path, skip }) {
  t.test(`${name} keeps its token, renews it, and retries without doubling a lead`, { skip }, async (t) => {
    const gate = await startApp(t)
    const admin = await gate.client('admin')
    const example = join(ROOT, 'examples', name)
    let count = 0
    const acme = await gate.partner()
    const cwd = scratchFolder()
    const seen = []
    const env = {
      LEADGATE_URL: await unreliableWay(t, gate, seen),
      CLIENT_ID: acme.client_id,
      CLIENT_SECRET: acme.client_secret,
    }
    const printed = []
    async function post() {
      const { stdout, stderr } = await run(path, [example, `id-${count}`, phone(count++)], { env, cwd })
      printed.unshift(stdout.trim())
      return [...seen.splice(0), stderr].join(', ')
    }

    t.equal(await post(), 'client_credentials 200, lead 201, lead 201, ')
    t.equal(await post(), 'lead 201, ')
    await gate.oauth('revoke', acme, {
      token: JSON.parse(readFileSync(join(cwd, 'tokens.json'), 'utf8')).access_token,
    })
    t.equal(await post(), 'lead 401, refresh_token 200, lead 201, ')
    await admin.delete(`clients/${acme.client_id}/tokens`)
    t.equal(await post(), 'lead 401, refresh_token 400, client_credentials 200, lead 201, ')
    t.strictSame(
      (await admin.get(`leads?client_id=${acme.client_id}`)).body.data.map(({ id }) => id),
      printed,
    )

    const refused = await run(path, [example, 'bad', '555-0143'], { env, cwd })
    t.ok(refused.code > 0)
    t.match(refused.stdout + refused.stderr, 'has no area code')
  })
}
