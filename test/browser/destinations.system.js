import t from 'tap'
import { eventually, startApp } from '../support/app.js'
import { button, inBrowser, link, pageAs, picture, sees, seriousFindings } from '../support/browser.js'
import { upload } from '../support/files.js'
import { addDestination, healthOf, inStep } from '../support/receivers.js'
import { toVicidial, vicidial } from '../support/vicidial.js'

async function centre(t) {
  const gate = await startApp(t, { DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' })
  const admin = await gate.client('admin')
  const page = await pageAs(t, gate, admin, { role: 'admin' })
  const open = (name) => link(page.locator('aside'), name).click()
  return { gate, admin, page, open, acme: await gate.partner(), dialler: await vicidial(t, 'right-password') }
}

t.test('an operator connects a dialler on one page, and mends its login', inBrowser, async (t) => {
  const { gate, admin, page, open, acme, dialler } = await centre(t)
  await open('Destinations')
  await link(page, 'New destination').click()
  const blanks = {
    Name: 'Floor 1',
    Address: dialler.server.url,
    'API user': 'api',
    'Its password': 'wrong-password',
    'List ID': '101',
  }
  for (const [label, value] of Object.entries(blanks))
    await page.getByLabel(label, { exact: true }).fill(value)
  await picture(page, 'destination-new')
  await button(page, 'Create').click()
  const dispoUrl = await page.locator('.copyable', { hasText: 'Dispo Call URL' }).locator('pre').innerText()
  await sees(page, 'Use Internal DNC List')
  await sees(page, 'How often one number may be called.')
  await button(page, 'Send the sample').click()
  await sees(page, 'It refused our login')
  await picture(page, 'destination-connect')
  t.notMatch(await page.content(), 'wrong-password')
  t.strictSame(await seriousFindings(page), [])

  await button(page, 'Switch on').click()
  await button(page, 'Switch off').waitFor()
  const lead = (await acme.post('leads', { name: 'Ana Ruiz', phone: '202-555-0101' })).body
  const [{ id }] = (await admin.get('destinations')).body.data
  await eventually(async () => (await healthOf(admin, id)).state === 'paused')
  await admin.patch(`destinations/${id}`, { alert_after_seconds: 0 })
  await link(page, 'Request').click()
  await sees(page, 'is paused, so it gets no leads')
  await page.getByLabel('Secret: pass').fill('right-password')
  await picture(page, 'destination-request')
  await button(page, 'Save').click()
  await eventually(() => dialler.dialable().length === 1)

  const report = dispoUrl.replace('--A--source_id--B--', lead.id).replace('--A--dispo--B--', 'SALE')
  await gate.app.inject(report.slice(report.indexOf('/in/')).replaceAll(/--A--\w+--B--/g, ''))
  await inStep(gate)
  await open('Leads')
  await link(page, 'Ana Ruiz').click()
  await sees(page, 'Its id there is 7001. Its copy was stopped, because the lead was closed.')
  await open('Partners')
  await page.getByRole('table').waitFor()
  t.notMatch(await page.getByRole('table').innerText(), 'Floor 1', 'a dialler is no partner')
  t.strictSame(page.errors, [])
})

t.test('copies that are still to be stopped are shown until they are', inBrowser, async (t) => {
  const { gate, admin, page, open, acme, dialler } = await centre(t)
  await addDestination(admin, {
    ...toVicidial(dialler, 'right-password'),
    name: 'Floor 1',
    alert_after_seconds: 0,
  })
  await acme.post('leads', { name: 'Ana Ruiz', phone: '202-555-0101' })
  await upload(acme, 'phone\n202-555-0102')
  await eventually(() => dialler.dialable().length === 2)
  await inStep(gate)
  dialler.server.answer = () => [503, '']

  await admin.post('do-not-call', { phone: '202-555-0101' })
  await open('Import')
  await link(page, 'Earlier imports').click()
  await button(page, 'Undo').click()
  await button(page.getByRole('dialog'), 'Undo').click()
  await button(page, 'Done').click()
  await page.getByText('Copies still to be stopped: 1').click()
  await sees(page, 'Its copy is still to be stopped, because its import was undone.')
  await picture(page, 'destination-undone')
  await open('Leads')
  await link(page, 'Ana Ruiz').click()
  await sees(page, 'Its copy is still to be stopped, because the person opted out.')
  await sees(page, 'has not taken a stop, an opt-out or')
  await picture(page, 'destination-lead')

  await open('Destinations')
  await link(page, 'Copies still to be stopped: 2').click()
  await sees(page, 'because its import was undone')
  await picture(page, 'destination-unstopped')
  await link(page, 'Mend the cause that its log gives, or stop its calls until then.').click()
  await sees(page, 'It is failing, with 2 stops')
  await picture(page, 'destination-log')
  dialler.server.answer = dialler.answer
  await button(page, 'Try now').first().click()
  await eventually(() => dialler.dialable().length === 0)
  t.strictSame(page.errors, [])
})

t.test(
  'a manager decides on untaken leads, and an old destination takes new settings',
  inBrowser,
  async (t) => {
    const { gate, admin, page, open, acme, dialler } = await centre(t)
    const id = await addDestination(admin, {
      ...toVicidial(dialler, 'right-password'),
      ...{ name: 'Floor 1', agents_take_rest: false, daily_cap: 0, preset_version: 1, stop: null },
    })
    const ana = (await acme.post('leads', { name: 'Ana Ruiz', phone: '202-555-0101' })).body
    await acme.post('leads', { name: 'Bo Chen', phone: '202-555-0102' })
    await open('Destinations')
    await sees(page, 'A manager must decide on 2.')
    await link(page, '2 leads').click()
    await page.getByLabel('Select Ana Ruiz').check()
    await picture(page, 'destination-untaken')
    t.strictSame(await seriousFindings(page), [])
    for (const [name, action] of [
      ['Ana Ruiz', 'Give to the agents'],
      ['Bo Chen', 'Send'],
    ]) {
      await page.getByLabel(`Select ${name}`).check()
      await button(page, action).click()
      if (action === 'Send') await page.getByRole('dialog').getByLabel('Destination').selectOption('Floor 1')
      await button(page.getByRole('dialog'), action).click()
      await sees(page, 'Done for 1 lead.')
      await button(page, 'Dismiss').click()
    }
    await inStep(gate)
    t.strictSame(dialler.dialable(), ['2025550102'])
    t.notOk(
      ['waits_for_manager', 'with_dialler'].includes((await admin.get(`leads/${ana.id}/work`)).body.reason),
    )

    await open('Destinations')
    await link(page, 'Floor 1').click()
    await button(page, 'Review the changes').click()
    await page.getByText('are stopped there').click()
    await picture(page, 'destination-offer')
    await button(page, 'Take them').click()
    await page.getByText('Its preset has new settings').waitFor({ state: 'hidden' })
    t.ok((await admin.get(`destinations/${id}`)).body.stop)
    t.strictSame(page.errors, [])
  },
)
