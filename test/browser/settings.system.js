// Settings that would be a mistake, that a second user changes, or whose reply is lost.
import t from 'tap'
import { eventually, startApp } from '../support/app.js'
import {
  button,
  confirm,
  goTo,
  inBrowser,
  link,
  loseReply,
  pageAs,
  picture,
  returnTo,
  sees,
  seriousFindings,
  settled,
} from '../support/browser.js'

t.test('settings say what is stored, and let no mistake through', inBrowser, async (t) => {
  const gate = await startApp(t, { TIMEZONE: 'Pacific/Honolulu' })
  const admin = await gate.client('admin')
  const texas = [{ field: 'region', op: 'in', value: ['TX'] }]
  const acme = await gate.partner({
    name: 'Acme',
    prices: [{ when: texas, price: '25.00' }, { price: '10.00' }],
  })
  const page = await pageAs(t, gate, admin, { role: 'admin' }, { timezoneId: 'Asia/Tokyo' })
  const dialog = page.getByRole('dialog')
  const path = `clients/${acme.client_id}`
  const stored = async () => (await admin.get(path)).body
  const openTab = (tab) => page.goto(`${gate.url}/console/partners/${acme.client_id}/${tab}`)
  async function saving(said) {
    await button(page, 'Save').click()
    await sees(page, said)
  }

  await t.test('a price that can never apply is refused, and a lead can be tried', async (t) => {
    await openTab('prices')
    await page.getByLabel('Price 1').fill('26')
    await saving(/^Saved\.$/)
    await button(page, 'Move up').click()
    await sees(page, 'You have changes to save.')
    t.equal(await page.getByText('Saved.').count(), 0)
    await saving('Price 2 can never apply, because price 1 comes first')
    await button(page, 'Move up').click()
    await page.getByLabel('Value').fill('Califronia')
    await saving('Price 1, condition 1: "Califronia" is not a state')
    await page.getByLabel('Field', { exact: true }).fill('country')
    await page.getByLabel('Value').fill('Narnia')
    await saving('"Narnia" is not a country')
    await page.getByLabel('Field', { exact: true }).fill('region')
    await page.getByLabel('Value').fill('California')
    await page.getByText('Try a lead').click()
    for (const [zip, verdict] of [
      ['94102', 'It would get price 1: $26.00.'],
      ['75201', 'It would get price 2: $10.00. Not price 1. Region: must be California.'],
    ]) {
      await page.getByLabel('Its postal code').fill(zip)
      await page.keyboard.press('Enter')
      await sees(page, verdict)
    }
    await picture(page, 'settings-trial')
    t.strictSame(await seriousFindings(page), [])
    t.strictSame((await stored()).prices[0].when, texas, 'trying saves nothing')
  })

  await t.test('an edit waits behind another tab, and a lost reply is no conflict', async (t) => {
    await link(page, 'Keys').click()
    await sees(page, 'Your changes are not saved.')
    await page.goBack()
    await loseReply(page, '**/clients/*')
    await saving('may have been made all the same')
    await saving(/^Saved\.$/)
    t.strictSame((await stored()).prices[0], {
      when: [{ ...texas[0], value: ['California'] }],
      price: '26.00',
    })
  })

  await t.test("a form follows a second user's change until it is edited, and then asks", async (t) => {
    // The read that the tab starts is never answered, as when a laptop is closed meanwhile.
    let held
    await page.route('**/clients/*', (route) => (held = route), { times: 1 })
    await link(page, 'Settings').click()
    await eventually(() => held)
    const cap = page.getByLabel('Daily cap')
    await cap.waitFor()
    await admin.patch(path, { daily_cap: 7 })
    await returnTo(page)
    await eventually(async () => (await cap.inputValue()) === '7')
    await held.abort()
    await cap.fill('8')
    await admin.patch(path, { daily_cap: 9, name: 'Acme Ltd' })
    await returnTo(page)
    await page.getByRole('heading', { name: 'Acme Ltd' }).waitFor()
    await saving('daily cap is now 9')
    await saving(/^Saved\.$/)
    t.hasStrict(await stored(), { daily_cap: 8, name: 'Acme Ltd' })
  })

  await t.test('a hosted form must ask for what the conditions need', async (t) => {
    await admin.patch(path, { accept_if: texas })
    await openTab('forms')
    await button(page, 'New form').click()
    await dialog.getByLabel('Consent wording').fill('I agree.')
    await confirm(page, 'Create')
    await sees(page, "This partner's conditions need region.")
    await dialog.getByLabel('Region').first().check()
    await confirm(page, 'Create')
    await sees(page, 'The tag to paste')
    await admin.patch(path, { accept_if: [{ field: 'custom.loan', op: 'at_least', value: 1 }] })
    await returnTo(page)
    t.ok(await page.getByText('which a form cannot ask for').textContent())
  })

  await t.test(
    "Keys shows the live secrets, folds the rest away, and ends a key on the centre's clock",
    async (t) => {
      await link(page, 'Keys').click()
      await sees(page, 'None works any more.')
      t.equal(await button(page, 'New API key').count(), 0)
      await button(page, 'Rotate secret').click()
      await loseReply(page, '**/secrets')
      await confirm(page, 'Rotate secret')
      await sees(page, 'may have been made all the same')
      await confirm(page, 'Rotate secret')
      await confirm(page, 'Done')
      await sees(page, /One works until.*\s+One works until/)
      t.ok((await gate.signIn(acme)).tokens.access_token, 'the secret in use still works')
      await picture(page, 'settings-keys')
      await page.getByText('Other credentials').click()
      await button(page, 'New API key').click()
      await dialog.getByLabel('Last day').fill('2099-03-04')
      await dialog.getByLabel('leads:read').waitFor()
      await confirm(page, 'Create')
      await confirm(page, 'Done')
      await sees(page, /Mar 4, 2099, 11:59/)
    },
  )

  await t.test('the audit log has names, a before and an after, and filters', async (t) => {
    await goTo(page, 'Audit log')
    await page.getByLabel('About').selectOption('client')
    await page.getByLabel('By', { exact: true }).fill('nobody')
    await sees(page, 'Nothing matches')
    await page.getByLabel('By', { exact: true }).fill('')
    await page.getByRole('row', { name: 'Acme Ltd' }).first().waitFor()
    for (const summary of await page.locator('tbody summary').all()) await summary.click()
    await picture(page, 'settings-audit')
    const text = await page.getByRole('table').innerText()
    t.match(text, /Daily cap\s+9 → 8/)
    t.match(text, '$26.00 if region is TX; $10.00 → $26.00 if region is California; $10.00')
    t.notMatch(text, /cl_|[{}]|daily_cap|\dT\d/)
  })

  await t.test('rows that come back from the cache stay, however late the next frame is', async (t) => {
    const page = await pageAs(t, gate, admin, { username: 'slow', role: 'admin' })
    await page.clock.install()
    await page.goto(`${gate.url}/console/audit`)
    await settled(page)
    await page.clock.pauseAt(Date.now() + 10_000)
    for (const name of ['nobody', '']) {
      await page.clock.runFor(100)
      await page.getByLabel('By', { exact: true }).fill(name)
      await page.keyboard.press('Enter')
    }
    await page.locator('tbody summary').first().click()
    // The cache would have dropped the rows by now, had nothing been showing them.
    await page.clock.fastForward(2000)
    await page.clock.resume()
    await settled(page)
    t.equal(await page.locator('tbody details[open]').count(), 1)
  })

  await t.test('an allow that an inherited deny cancels is refused', async (t) => {
    await goTo(page, 'Roles')
    await button(page, 'New role').click()
    await dialog.getByLabel('Name').fill('senior')
    await dialog.getByLabel('agent').check()
    await dialog.getByLabel('leads:export').first().check()
    await confirm(page, 'Create')
    await sees(page, 'inherits a deny of it from agent')
    await dialog.getByLabel('leads:export').first().uncheck()
    await dialog.getByLabel('users:manage').first().check()
    await confirm(page, 'Create')
    await sees(page, 'denied by agent')
    const senior = await pageAs(t, gate, admin, { role: 'senior' })
    await goTo(senior, 'Staff')
    await button(senior, 'Invite someone').click()
    await senior.getByLabel('Their username').fill('second')
    await senior.getByLabel('Role', { exact: true }).selectOption('senior')
    await loseReply(senior, '**/users')
    await confirm(senior, 'Make the link')
    await sees(senior, 'may have been made all the same')
    await confirm(senior, 'Make the link')
    t.match(await senior.locator('dialog pre').textContent(), '/console/invitation#')
  })

  await t.test("a refusal is in the console's words, and a dialog outlasts its row", async (t) => {
    const { id } = (await admin.post('calling-rules', { name: 'Texas', country: 'US', region: 'TX' })).body
    await page.goto(`${gate.url}/console/calling/rules`)
    await button(page, 'Edit').click()
    await dialog.getByLabel('Within this many hours').fill('24')
    await confirm(page, 'Save')
    t.notMatch(await dialog.getByRole('alert').textContent(), /_/)
    await eventually(() => page.requests.size === 0)
    await admin.delete(`calling-rules/${id}`)
    await returnTo(page)
    await sees(page, 'No rules')
    t.equal(await dialog.getByLabel('Within this many hours').inputValue(), '24')
  })
})
