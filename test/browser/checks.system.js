// A manager sets a check up, tries it, and sees what it found.
import t from 'tap'
import {
  button,
  chooseFile,
  closed,
  confirm,
  goTo,
  inBrowser,
  link,
  pageAs,
  picture,
  sees,
  seriousFindings,
} from '../support/browser.js'
import { startBuying } from '../support/buying.js'
import { API_KEY, litigators, trustedForm } from '../support/checks.js'

t.test('checks are set up and followed through the console', inBrowser, async (t) => {
  const { gate, admin, acme, send, number } = await startBuying(t)
  const list = await litigators(t)
  const certificates = await trustedForm(t)
  const page = await pageAs(
    t,
    gate,
    admin,
    { username: 'boss', role: 'admin' },
    { viewport: { width: 1280, height: 1500 } },
  )
  const dialog = page.getByRole('dialog')
  const toChecks = async () => {
    await goTo(page, 'Buying')
    await link(page.locator('.tabs'), 'Checks').click()
  }

  await t.test('a check is made, tried, and only then switched on', async (t) => {
    await toChecks()
    await button(page, 'New check').click()
    await dialog.getByLabel('Name').fill('Litigators')
    await dialog.getByLabel('Address').fill(list.url)
    await confirm(page, 'Create')
    await closed(page)
    await page.getByLabel('A reply that refuses it').fill('{"path": "match", "equals": true}')
    await page.getByLabel('What to keep').fill('{"cases": "case.count"}')
    await button(page, 'Save').click()
    await sees(page, 'Saved.')
    list.numbers.add('+12025550143')
    await button(page, 'Ask about a sample').click()
    await sees(page, 'It did not pass the check "Litigators".')
    await sees(page, 'Cases: 3')
    await picture(page, 'check-one')
    t.strictSame(await seriousFindings(page), [])
    await send(acme)
    t.equal(list.requests.length, 1)
    await button(page, 'Switch on').click()
    await sees(page, 'Active')
  })

  await t.test(
    "TrustedForm needs only a key, and a lead's page shows its certificate retained",
    async (t) => {
      await toChecks()
      await button(page, 'Add TrustedForm').click()
      await dialog.getByLabel('API key').fill(API_KEY)
      await confirm(page, 'Add')
      await closed(page)
      await page.getByLabel('Secret: api_key').waitFor()
      await page.getByLabel('Address').fill(certificates.url)
      await button(page, 'Save').click()
      await sees(page, 'Saved.')
      // The preset begins with the real service's address, to which no test may send anything.
      const { url } = (await admin.get('checks')).body.data.find(({ preset }) => preset)
      if (url !== certificates.url) throw new Error(`The check still asks ${url}.`)
      await page.getByLabel('Its certificate').fill(certificates.issue('+12025550143').certificate_url)
      await button(page, 'Ask about a sample').click()
      await sees(page, 'Its certificate is retained.')
      await button(page, 'Switch on').click()
      await sees(page, 'Active')

      const phone = number()
      list.failure = () => [503, '']
      const { id } = await send(acme, { phone, consent: certificates.issue(phone) })
      await page.goto(`${gate.url}/console/leads/${id}`)
      await page.getByText('Retained', { exact: true }).waitFor()
      await sees(page, 'Nobody calls before it answers')
      await picture(page, 'check-lead')
      list.numbers.add(phone)
      list.failure = undefined
      await button(page, 'Check again').click()
      await confirm(page, 'Check again')
      await sees(page, 'It did not pass the check')
      await goTo(page, 'Returns')
      await sees(page, 'Failed a check')
      await toChecks()
      await page.getByRole('row', { name: /TrustedForm.*partner.*2.*0/ }).waitFor()
      await picture(page, 'check-list')
      t.strictSame(page.errors, [])
    },
  )

  await t.test("an import's preview says what the checks would cost", async (t) => {
    const paid = list.requests.length
    await goTo(page, 'Import')
    await page.getByLabel('Partner').selectOption(acme.client_id)
    await chooseFile(page, 'two.csv', `phone\n${number()}\n${number()}`)
    await sees(page, 'would make 2 paid requests')
    t.equal(list.requests.length, paid)
  })
})
