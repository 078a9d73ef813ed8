import t from 'tap'
import { startApp } from '../support/app.js'
import { inBrowser, openPage } from '../support/browser.js'

t.test(
  'the reference fetches a token with all its scopes, posts a lead, and loads nothing from outside',
  inBrowser,
  async (t) => {
    const { url, partner } = await startApp(t)
    const acme = await partner()
    const page = await openPage(t)
    await page.goto(`${url}/docs/partners`)
    await page.locator('.auth-wrapper button').click()
    await page.getByRole('textbox', { name: 'client_id' }).fill(acme.client_id)
    await page.getByLabel('client_secret:').fill(acme.client_secret)
    await page.getByText('select all').click()
    await page.getByLabel('Apply given OAuth2 credentials').click()
    await page.getByLabel('Remove authorization').waitFor()
    await page.locator('.close-modal').click()

    await page.getByText('Post a lead', { exact: true }).click()
    await page.getByText('Try it out').click()
    const [reply] = await Promise.all([
      page.waitForResponse('**/api/v1/leads'),
      page.getByText('Execute').click(),
    ])
    t.equal(reply.status(), 201)
    t.equal((await acme.get('leads')).body.data.length, 1)
    t.strictSame(page.errors, [])
  },
)
