import t from 'tap'
import { sessionOf, startApp } from '../support/app.js'
import { button, inBrowser, link, openPage, PASSWORD, picture, seriousFindings } from '../support/browser.js'
import { codeFor, oathtool } from '../support/oathtool.js'

const gate = await startApp(t, { SECOND_FACTOR_ROLES: 'admin' })
const admin = await gate.client('admin')

t.test(
  'a role that needs one can do nothing else until it is set up',
  { ...inBrowser, skip: oathtool.skip || inBrowser.skip },
  async (t) => {
    await admin.post('users', { username: 'boss', role: 'admin', password: PASSWORD })
    t.equal((await (await sessionOf(gate, 'boss', PASSWORD)).get('leads')).status, 403)
    const page = await openPage(t)
    async function givePassword() {
      await page.getByLabel('Username').fill('boss')
      await page.getByLabel('Password').fill(PASSWORD)
      await button(page, 'Sign in').click()
    }
    await page.goto(gate.url)
    await givePassword()
    await page.getByLabel('Current password').fill(PASSWORD)
    await button(page, 'Set it up').click()
    const secret = await page.locator('pre').textContent()
    await picture(page, 'second-factor')
    t.strictSame(await seriousFindings(page), [])
    await page.getByRole('textbox', { name: 'Code' }).fill(await codeFor(secret))
    await button(page, 'Confirm').click()
    await button(page, 'I have kept them').click()
    await link(page, 'Staff').waitFor()
    await button(page, 'Sign out').click()
    await givePassword()
    await page.getByLabel('Code').fill(await codeFor(secret, 30))
    await button(page, 'Sign in').click()
    await link(page, 'Staff').waitFor()
  },
)
