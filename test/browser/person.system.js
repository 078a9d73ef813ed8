import { readFileSync } from 'node:fs'
import t from 'tap'
import { eventually, startApp } from '../support/app.js'
import {
  button,
  closed,
  inBrowser,
  link,
  pageAs,
  picture,
  sees,
  seriousFindings,
  settled,
} from '../support/browser.js'

t.test('a person outlives a lead', inBrowser, async (t) => {
  const gate = await startApp(t, { CALL_FROM: '00:00', CALL_UNTIL: '24:00' })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const page = await pageAs(t, gate, admin, { role: 'admin' }, { viewport: { width: 1280, height: 1400 } })
  const dialog = page.getByRole('dialog')
  const post = async (name, phone, more) =>
    (await acme.post('leads', { name, phone, zip: '94102', ...more })).body
  const card = (title) => page.locator('.card', { has: page.getByRole('heading', { name: title }) })
  async function confirm(opens, submits = opens) {
    await button(page, opens).first().click()
    await button(dialog, submits).click()
    await closed(page)
  }
  async function find(phone) {
    await page.getByLabel('Phone', { exact: true }).fill(phone)
    await button(page, 'Find').click()
  }
  async function take(name) {
    await page.goto(`${gate.url}/console/call`)
    await page.getByRole('button', { name: 'Next lead' }).click()
    await card(name).waitFor()
    await settled(page)
  }

  await t.test('the desk takes an opt-out on a lead that its partner has deleted', async (t) => {
    const consent = { text: 'I agree.', certificate_url: 'https://certificates.example.com/1' }
    const { id } = await post('Cleo Martin', '415-555-0103', { alt_phone: '415-555-0104', consent })
    await take('Cleo Martin')
    await page.getByLabel('Number dialled').selectOption('+14155550104')
    await picture(page, 'person-desk')
    await acme.delete(`leads/${id}`)
    await button(page, 'Do not call').click()
    await sees(page, /The lead was deleted meanwhile.*The opt-out was taken for \+1 415 555 0104/)
    await picture(page, 'person-desk-deleted')
    const { records, do_not_call } = (await admin.get('people?phone=4155550103')).body
    t.hasStrict(records, [{ lead_deleted: true, attempts: [{ phone: '+14155550104' }] }])
    t.equal(do_not_call.length, 2)

    const other = await post('Eli Brooks', '415-555-0108')
    await take('Eli Brooks')
    await acme.delete(`leads/${other.id}`)
    await button(page, 'Busy').click()
    await sees(page, 'the centre keeps the call on record for +1 415 555 0108')
  })

  await t.test('a sale is recorded for the number shown, and the closed lead is queued again', async (t) => {
    const { id } = await post('Dev Patel', '415-555-0105', { consent: { certificate_url: 'n/a' } })
    await take('Dev Patel')
    await acme.patch(`leads/${id}`, { phone: '415-555-0106', alt_phone: '415-555-0107' })
    await page.getByLabel('Amount').fill('450.50')
    await button(page, 'Sale').click()
    await sees(page, 'changed meanwhile, and the call is on record for +1 415 555 0105')
    await admin.post(`leads/${id}/attempts`, { result: 'wrong_number', phone: '415-555-0107' })
    await page.goto(`${gate.url}/console/leads/${id}`)
    for (const text of ['Sale, $450.50', 'No proof', 'Not in the queue', 'this is a wrong number'])
      await sees(page, text)
    t.equal(await link(page, '+1 415 555 0107').count(), 0)
    await picture(page, 'person-lead')
    await confirm('Put back in the queue', 'Put back')
    await sees(page, 'Can be called')
  })

  const ana = await post('Ana Ruiz', '415-555-0101', { alt_phone: '415-555-0111' })
  const spouse = await post('Ben Ruiz', '415-555-0102', { alt_phone: '415-555-0111' })
  await admin.post(`leads/${ana.id}/attempts`, { result: 'busy', recording_url: 'https://example.com/1.mp3' })
  await acme.patch(`leads/${ana.id}`, { do_not_call: true })

  await t.test('a related number is added, and the spouse who shares it is left out', async (t) => {
    await link(page, "A person's data").click()
    await find('415 555 0101')
    await button(page, 'Add +1 415 555 0111').click()
    await sees(page, 'This lead matched on its other phone.')
    await button(card('Ben Ruiz'), 'Leave out').click()
    await sees(page, 'Found 1 lead')
    await page.getByRole('button', { name: 'Put back Ben Ruiz' }).click()
    await button(card('Ben Ruiz'), 'Leave out').click()
    await sees(page, 'Found 1 lead')
    t.equal(await link(page, 'https://example.com/1.mp3').getAttribute('rel'), 'noreferrer')
    t.strictSame(await seriousFindings(page), [])
    await picture(page, 'person-found')
  })

  await t.test('a legal hold stops erasure until it ends', async (t) => {
    await confirm('Set a hold')
    await sees(page, 'Nothing can be erased until the legal hold ends.')
    t.ok(await button(page, 'Erase it all').isDisabled())
    await settled(page)
    await page.emulateMedia({ media: 'print' })
    t.notMatch(await page.locator('main').innerText(), /Ben Ruiz|Leave out/)
    await picture(page, 'person-print')
    await page.emulateMedia({ media: 'screen' })
    await confirm('End the hold')
    await confirm('End the hold')
    await sees(page, 'There is none.')
  })

  await t.test('only what was shown is erased, and the download and the print have every page', async (t) => {
    await acme.post('leads/batch', { leads: Array(205).fill({ name: 'Ana again', phone: '415-555-0101' }) })
    await confirm('Erase it all')
    await sees(page, 'Nothing was erased')
    await button(page, 'Show more').waitFor()
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(page, 'Download it all').click(),
    ])
    const { rejections, totals } = JSON.parse(readFileSync(await download.path(), 'utf8'))
    t.equal(rejections.length, totals.rejections)
    await page.evaluate('void (print = () => (window.printed = document.querySelectorAll("details").length))')
    await button(page, 'Print').click()
    t.equal(await eventually(() => page.evaluate('window.printed')), totals.rejections)

    await button(page, 'Erase it all').click()
    await picture(page, 'person-erase')
    await button(dialog, 'Erase it all').click()
    await sees(page, 'Found 0 leads and 0 refused')
    await sees(page, '+1 415 555 0111 has been on the list since')
    t.equal((await admin.get(`leads/${spouse.id}`)).body.first_name, 'Ben')
  })

  await t.test("a partner's opt-out is dismissed and lifted, and the partner is then trusted", async (t) => {
    await post('Gil Haddad', '415-555-0109', { email: 'gil@example.com', do_not_call: true })
    await page.goto(`${gate.url}/console/do-not-call/opt-outs`)
    await sees(page, 'gil@example.com')
    await picture(page, 'person-opt-outs')
    await confirm('Dismiss')
    await sees(page, 'No opt-out is waiting')
    await page.getByLabel('State').selectOption('unlisted')
    await confirm('Lift')
    await sees(page, 'Nothing matches')
    await page.goto(`${gate.url}/console/partners/${acme.client_id}`)
    await settled(page)
    await page.getByLabel('Trust its opt-outs').check()
    await button(page, 'Save').click()
    await sees(page, 'Saved.')
    await picture(page, 'person-trust')
    t.equal((await admin.get(`clients/${acme.client_id}`)).body.trust_opt_outs, true)
  })

  await t.test('a failed search clears the person, and a slow reply replaces no later one', async (t) => {
    await link(page, "A person's data").click()
    await find('415 555 0103')
    await sees(page, 'Record of a deleted lead')
    await picture(page, 'person-record')
    const slow = new Promise((resolve) => page.route('**/people?phone=*0102', resolve))
    await find('415 555 0102')
    const route = await slow
    await find('555')
    await page.getByRole('alert').waitFor()
    await route.continue()
    await settled(page)
    t.equal(await card('Found').count(), 0)
    t.strictSame(
      page.errors.filter((error) => !/status of 4(00|04|12|22)/.test(error)),
      [],
    )
  })
})
