import { text } from 'node:stream/consumers'
import Provider from 'oidc-provider'
import t from 'tap'
import { eventually, listen, startApp } from '../support/app.js'
import { button, inBrowser, link, openPage, PASSWORD, picture, sees, signIn } from '../support/browser.js'

const groupsOf = { boss: ['callers'], ben: ['callers'], cleo: ['others'] }

/** oidc-provider, with a page that asks only for a name. */
function providerAt(issuer, gate, state) {
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: 'leadgate',
        client_secret: 'shared',
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [`${gate.url}/sign-in/callback`],
      },
    ],
    claims: { profile: ['preferred_username', 'groups'] },
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    issueRefreshToken: () => state.givesRefreshTokens,
    rotateRefreshToken: true,
    findAccount: (_, sub) =>
      groupsOf[sub] && {
        accountId: sub,
        claims: () => ({ sub, preferred_username: sub, groups: groupsOf[sub] }),
      },
  })
  const serve = provider.callback()
  return async (request, reply) => {
    if (state.isDown) return reply.destroy()
    if (!request.url.startsWith('/interaction/')) return serve(request, reply)
    if (request.method === 'GET')
      return reply
        .setHeader('content-type', 'text/html')
        .end('<link rel=icon href=data:,><form method=post><input name=who aria-label=Who></form>')
    const accountId = new URLSearchParams(await text(request)).get('who')
    const grant = new provider.Grant({ accountId, clientId: 'leadgate' })
    grant.addOIDCScope('openid profile email offline_access')
    await provider.interactionFinished(request, reply, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    })
  }
}

t.test('staff sign in through an OpenID Connect provider', inBrowser, async (t) => {
  const state = { givesRefreshTokens: true, isDown: false }
  // Another site than the console's, as it would be.
  const issuer = (await listen(t, (...call) => handle(...call))).replace('127.0.0.1', 'localhost')
  const gate = await startApp(t, {
    ...{ STAFF_OIDC_ISSUER: issuer, STAFF_OIDC_CLIENT_ID: 'leadgate', STAFF_OIDC_CLIENT_SECRET: 'shared' },
    ...{ STAFF_GROUP_ROLES: 'admin:admins;agent:callers', STAFF_RECHECK_SECONDS: '9' },
  })
  const handle = providerAt(issuer, gate, state)
  await gate.another()
  await (await gate.client('admin')).post('users', { username: 'boss', role: 'admin', password: PASSWORD })

  async function begin() {
    const page = await openPage(t)
    await page.goto(`${gate.url}/console/leads?status=new`)
    await link(page, 'Sign in with your company account').click()
    return Object.assign(page, {
      me: () => page.evaluate('fetch("/api/v1/me").then((reply) => reply.json())'),
    })
  }
  async function signInAs(who) {
    const page = await begin()
    await page.getByLabel('Who').fill(who)
    await Promise.all([page.waitForURL(`${gate.url}/console**`), page.keyboard.press('Enter')])
    return page
  }

  await t.test('they come back to their page, and never as the local user of their name', async (t) => {
    const page = await signInAs('boss')
    await button(page, 'Sign out').waitFor()
    t.equal(page.url(), `${gate.url}/console/leads?status=new`)
    t.match(await page.me(), { role: 'agent', name: /^boss\+/ })
    await page.close()
  })

  await t.test('someone in no mapped group, or with a callback that is not theirs, is refused', async (t) => {
    const page = await signInAs('cleo')
    await sees(page, 'You are in none of the groups')
    await picture(page, 'company-refused')
    await page.goto(`${gate.url}/sign-in/callback?code=x&state=y`)
    await sees(page, 'began in another browser')
    t.equal((await page.me()).status, 401)
  })

  for (const givesRefreshTokens of [true, false]) {
    await t.test(
      `a session follows the directory, ${givesRefreshTokens ? 'with' : 'without'} refresh tokens`,
      async (t) => {
        Object.assign(state, { givesRefreshTokens })
        groupsOf.ben = ['callers']
        const page = await signInAs('ben')
        t.equal((await page.me()).role, 'agent')
        for (const [group, role] of [
          ['admins', 'admin'],
          ['callers', 'agent'],
        ]) {
          groupsOf.ben = [group]
          await eventually(async () => (await page.me()).role === role)
        }
        delete groupsOf.ben
        await eventually(async () => (await page.me()).status === 401)
        await page.close()
      },
    )
  }

  await t.test('while the provider is down, the page says so, and a local admin gets in', async (t) => {
    state.isDown = true
    const page = await begin()
    await sees(page, "The company's sign-in cannot be reached")
    await signIn(page, 'boss', PASSWORD)
    t.equal((await page.me()).role, 'admin')
  })
})
