import t from 'tap'
import { startApp } from '../support/app.js'
import {
  button,
  closed,
  inBrowser,
  link,
  pageAs,
  picture,
  sees,
  seriousFindings,
} from '../support/browser.js'

const laterYear = new Date().getFullYear() + 4

t.test('two agents work side by side', inBrowser, async (t) => {
  const gate = await startApp(t, { CALL_FROM: '00:00', CALL_UNTIL: '24:00' })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const post = async (name, phone) =>
    (await acme.post('leads', { name, phone, zip: '94102', consent_text: 'I agree to be called.' })).body
  const ana = await post('Ana Ruiz', '415-555-0101')
  const ben = await post('Ben Okafor', '415-555-0102')
  async function agent(username, options) {
    const page = await pageAs(t, gate, admin, { username, role: 'agent' }, options)
    await page.getByRole('button', { name: 'Next lead' }).waitFor()
    return page
  }
  const one = await agent('desk1')
  const two = await agent('desk2', { viewport: { width: 375, height: 740 } })
  async function takes(page, name) {
    await page.keyboard.press('n')
    await page.getByRole('heading', { name }).waitFor()
    await button(page, 'Sale').waitFor()
  }

  await t.test('one key gives each a lead of their own, which a reload keeps', async (t) => {
    await takes(one, 'Ben Okafor')
    await takes(two, 'Ana Ruiz')
    await two.reload()
    t.equal(await link(two, '+1 415 555 0101').getAttribute('href'), 'tel:+14155550101')
    t.strictSame(await seriousFindings(one), [])
    await Promise.all([picture(one, 'agents-one'), picture(two, 'agents-two')])
  })

  await t.test('a number is corrected, and "no answer, try at five" is recorded', async (t) => {
    await button(one, 'Edit').click()
    await one.getByLabel('Phone', { exact: true }).fill('415 555 0199')
    await button(one, 'Save').click()
    await link(one, '+1 415 555 0199').waitFor()
    await one.getByLabel('Call again at').fill(`${laterYear}-07-01T17:00`)
    await one.getByLabel('Note', { exact: true }).pressSequentially('Rang 1 time.')
    await one.keyboard.press('Alt+1')
    await sees(one, 'Recorded for Ben Okafor: No answer.')
    t.hasStrict((await admin.get(`leads/${ben.id}/attempts`)).body.data, [
      {
        agent: 'desk1',
        phone: '+14155550199',
        notes: 'Rang 1 time.',
        callback_at: `${laterYear}-07-02T00:00:00.000Z`,
      },
    ])
  })

  await t.test("a stale save does not undo the other's sale, and keeps what was typed", async (t) => {
    await one.goto(`${gate.url}/console/leads/${ana.id}`)
    await button(one, 'Change status').click()
    await one.getByLabel('Reason').fill('Asked for a brochure.')
    await button(two, 'Sale').click()
    await sees(two, 'Recorded for Ana Ruiz: Sale.')
    await button(one, 'Save').click()
    await sees(one, 'status is now converted')
    await picture(one, 'agents-conflict')
    await button(one, 'Save').click()
    await closed(one)
    t.hasStrict((await admin.get(`leads/${ana.id}`)).body, {
      status: 'converted',
      status_reason: 'Asked for a brochure.',
    })
  })

  await t.test('an empty queue says when, and picks a new lead up by itself', async (t) => {
    await two.keyboard.press('n')
    await sees(two, new RegExp(`The next is due .*${laterYear}`))
    await picture(two, 'agents-empty')
    await post('Cleo Martin', '415-555-0103')
    await link(two, '+1 415 555 0103').waitFor()
    await admin.post('calling-rules', { name: 'Closed', country: 'US', hours: {} })
    await two.reload()
    await sees(two, 'It is outside calling hours there. Rule: Closed.')
    await picture(two, 'agents-closed')
    t.equal(await two.locator('[href^="tel:"]').count(), 0)
    t.strictSame([one.errors, two.errors], [[], []])
  })
})
