import t from 'tap'
import { atTime, eventually, phone, startApp } from '../support/app.js'
import {
  button,
  clickSignedOut,
  closed,
  downloadedBy,
  goTo,
  inBrowser,
  link,
  pageAs,
  PASSWORD,
  picture,
  sees,
  seriousFindings,
  settled,
} from '../support/browser.js'

t.test('a manager answers questions and mends mistakes', inBrowser, async (t) => {
  const gate = await startApp(t, { TIMEZONE: 'Pacific/Honolulu', ACCESS_TOKEN_TTL: '86400' })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const twin = await gate.partner({ name: 'Acme' })
  const page = await pageAs(t, gate, admin, { role: 'admin' }, { timezoneId: 'Asia/Tokyo' })
  const dialog = page.getByRole('dialog')
  const open = (section) => goTo(page, section)
  const download = (name) => downloadedBy(page, name)
  await sees(page, 'Four steps to a first called lead')
  await picture(page, 'manager-empty')

  await t.test("a figure leads to its leads, on the centre's days", async (t) => {
    const post = (time, n, source) =>
      atTime(t, time, () => acme.post('leads', { name: `Early ${n}`, phone: phone(n), source }))
    await post('2025-03-19T09:00:00Z', 1, 'fair')
    await post('2025-03-20T09:00:00Z', 2, 'fair')
    await post('2025-03-20T09:00:00Z', 3, null)
    await page.goto(`${gate.url}/console/overview?from=2025-03-19&to=2025-03-19`)
    await sees(page, 'Before: 1')
    await link(page, 'Compare partners, sources and campaigns in these days').click()
    await page.getByLabel('By', { exact: true }).selectOption('Source')
    const bySource = page.getByRole('table').filter({ hasText: 'Source' })
    await bySource.getByRole('row', { name: 'None' }).getByRole('link').first().click()
    await sees(page, 'Found 1 lead.')
    t.match(
      await page.getByRole('row', { name: 'Early 3' }).textContent(),
      /Acme \(…\w{4}\).*Mar 19, 2025, 11:00/,
    )
    t.match(await download('Export CSV'), /client_name,id.*\r\nAcme,/)
  })

  await t.test(
    'a file is read in another encoding, its mapping is kept, and the import is undone',
    async (t) => {
      await open('Import')
      await page.getByLabel('Partner').selectOption(twin.client_id)
      const buffer = Buffer.from('Wer;Phone\nDvo\xf8\xe1k;602-555-0144\n', 'latin1')
      await page
        .locator('input[type=file]')
        .setInputFiles({ name: 'spring.csv', mimeType: 'text/csv', buffer })
      await page.getByRole('combobox', { name: 'Wer' }).selectOption('last_name')
      await page.getByLabel('Encoding').selectOption('windows-1250')
      await page.getByRole('cell', { name: 'Dvořák' }).waitFor()
      await button(page, 'Save for this partner').click()
      await sees(page, 'Saved for this partner')
      t.strictSame((await admin.get(`clients/${twin.client_id}`)).body.field_map, { Wer: 'last_name' })
      await picture(page, 'manager-import')
      await button(page, 'Import 1 lead').click()
      await sees(page, 'Accepted: 1.')
      await link(page, 'Earlier imports').click()
      await link(page, 'spring.csv').waitFor()
      await button(page, 'Undo').click()
      await button(dialog, 'Undo').click()
      await sees(page, 'Removed 1 lead.')
      await button(dialog, 'Done').click()
    },
  )

  await t.test('back from a lead keeps the filters, the rows and the place', async (t) => {
    await acme.post('leads/batch', {
      leads: Array.from({ length: 260 }, (_, n) => ({
        name: `Lead N${n}`,
        phone: phone(100 + n),
        campaign: 'spring',
      })),
    })
    await open('Leads')
    await page.getByLabel('Campaign').fill('spring')
    await sees(page, 'Found 260 leads.')
    await button(page, 'Show more').click()
    async function backFromDialog() {
      await button(page, 'Erase').click()
      await page.goBack()
      await page.locator('dialog').waitFor({ state: 'detached' })
    }
    for (const back of [() => page.goBack(), () => page.locator('.back').click(), backFromDialog]) {
      await link(page, 'Lead N170').scrollIntoViewIfNeeded()
      const at = await page.evaluate('scrollY')
      await link(page, 'Lead N170').click()
      await sees(page, 'History')
      await back()
      await eventually(async () => (await page.evaluate('scrollY')) === at)
      t.strictSame(
        [await page.locator('tbody tr').count(), await page.getByLabel('Campaign').inputValue()],
        [100, 'spring'],
      )
    }
  })

  await t.test('all that match are changed at once', async (t) => {
    await page.getByLabel('Select all shown').click()
    await button(page, 'Select all that match').click()
    await picture(page, 'manager-bulk')
    await button(page, 'Change status').click()
    await dialog.getByLabel('Status').selectOption('lost')
    await button(dialog, 'Change status').click()
    await sees(page, 'Done for 260 leads.')
    await button(page, 'Dismiss').click()
    t.equal((await admin.get('leads?status=lost&count=true')).body.count.matches, 260)
  })

  await t.test("a person's data is found, downloaded and erased", async (t) => {
    await twin.post('leads', { name: 'Lead Again', phone: phone(100) })
    await open("A person's data")
    await page.getByLabel('Phone').fill(phone(100))
    await button(page, 'Find').click()
    await sees(page, 'Found 1 lead and 1 refused submission')
    await picture(page, 'manager-person')
    t.strictSame(await seriousFindings(page), [])
    t.match(await download('Download it all'), /N0.*Lead Again/s)
    await button(page, 'Erase it all').click()
    await button(dialog, 'Erase it all').click()
    await sees(page, 'Found 0 leads and 0 refused')
    t.strictSame(page.errors, [])
  })

  await t.test("an error is in the page's words, and an ended sign-in loses no edit", async (t) => {
    await page.goto(`${gate.url}/console/partners/${acme.client_id}`)
    await settled(page)
    await page.getByLabel('Allowed addresses').fill('nowhere')
    await button(page, 'Save').click()
    await sees(page, 'Allowed addresses: "nowhere" is not an address')
    await page.getByLabel('Allowed addresses').fill('')
    await page.getByLabel('Last name').check()
    await clickSignedOut(button(page, 'Save'))
    await sees(page, 'Your sign-in has ended')
    await dialog.getByLabel('Username').fill('admin')
    await dialog.getByLabel('Password').fill(PASSWORD)
    await button(dialog, 'Sign in').click()
    await sees(page, 'Saved.')
    t.strictSame((await admin.get(`clients/${acme.client_id}`)).body.required_fields, ['last_name'])
  })

  await t.test('a save that hangs lets its dialog go', async (t) => {
    await page.route(
      '**/api/v1/clients/*',
      (route) => route.request().method() === 'PATCH' || route.continue(),
    )
    await button(page, 'Disable').click()
    await button(dialog, 'Disable').click()
    await button(dialog, 'Close').click()
    await closed(page)
    t.equal((await admin.get(`clients/${acme.client_id}`)).body.disabled, false)
  })
})
