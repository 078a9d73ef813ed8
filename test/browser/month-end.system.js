import { readFileSync } from 'node:fs'
import t from 'tap'
import { startApp } from '../support/app.js'
import {
  button,
  confirm,
  goTo,
  inBrowser,
  link,
  openPage,
  pageAs,
  PASSWORD,
  picture,
  sees,
  seriousFindings,
} from '../support/browser.js'
import { AT_MIDDAY } from '../support/midday.js'

t.test("a month's end, as the manager and as the partner", inBrowser, async (t) => {
  const gate = await startApp(t, AT_MIDDAY)
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const manager = await pageAs(t, gate, admin, { role: 'admin' })
  const partner = await openPage(t)

  await t.test('the manager sets prices, and invites the partner', async (t) => {
    await manager.goto(`${gate.url}/console/partners/${acme.client_id}/prices`)
    await button(manager, 'Add a price').click()
    await manager.getByLabel('Price 1').fill('10.1')
    await button(manager, 'Add a price').click()
    await manager.getByLabel('Price 2').fill('25')
    await button(manager, 'Add a condition').last().click()
    await manager.getByLabel('Field').fill('region')
    await manager.getByLabel('Value').fill('TX')
    await button(manager, 'Move up').click()
    await manager.getByLabel('The partner approves').check()
    await button(manager, 'Save').click()
    await sees(manager, 'Saved.')
    await picture(manager, 'month-prices')
    await link(manager, 'People').click()
    await button(manager, 'Invite someone').click()
    await manager.getByLabel('Their username').fill('pat')
    await confirm(manager, 'Make the link')
    await partner.goto(await manager.locator('dialog pre').textContent())
    await confirm(manager, 'Done')
    await partner.getByLabel('Password').fill(PASSWORD)
    await button(partner, 'Continue').click()
    await goTo(partner, 'Integration')
    await sees(partner, '$25.00: region must be TX.')
    t.notMatch(await partner.locator('aside').textContent(), /Partners|Destinations|Staff|Call/)
  })

  await t.test('wrong numbers are returned, and the partner answers', async (t) => {
    for (const [n, result] of ['wrong_number', 'wrong_number', 'sale'].entries()) {
      const { body } = await acme.post('leads', {
        external_id: `A-${n}`,
        phone: `202555010${n}`,
        region: n ? 'DC' : 'TX',
      })
      await admin.post(`leads/${body.id}/attempts`, { result })
    }
    await goTo(manager, 'Returns')
    await manager.getByLabel('Select all shown').click()
    await picture(manager, 'month-to-return')
    await button(manager, 'Return').click()
    await confirm(manager, 'Return')
    await sees(manager, 'Done for 2 leads.')
    await goTo(partner, 'Returns')
    for (const [id, verb, state] of [
      ['A-0', 'Approve', 'Approved'],
      ['A-1', 'Decline', 'Declined'],
    ]) {
      const row = partner.getByRole('row', { name: id })
      await button(row, verb).click()
      await confirm(partner, verb)
      await row.getByText(state, { exact: true }).waitFor()
    }
    await picture(partner, 'month-answers')
    t.strictSame(await seriousFindings(partner), [])
  })

  await t.test('both see the same sum, and its lines', async (t) => {
    await goTo(manager, 'Statements')
    await button(manager, 'New adjustment').click()
    await manager.getByRole('dialog').getByLabel('Partner').selectOption({ label: 'Acme' })
    await manager.getByLabel('Amount').fill('-0.05')
    await manager.getByLabel('Note').fill('Rounding')
    await confirm(manager, 'Enter')
    await confirm(manager, 'Done')
    await sees(manager, '$20.15')
    await picture(manager, 'month-statements')
    await goTo(partner, 'Statements')
    await sees(partner, '$20.15')
    const [download] = await Promise.all([
      partner.waitForEvent('download'),
      button(partner, 'Export CSV').click(),
    ])
    t.match(readFileSync(await download.path(), 'utf8'), /credit,[\w-]+,A-0,wrong_number,-25.00,USD/)
    await partner.emulateMedia({ media: 'print' })
    await picture(partner, 'month-printed')
    t.equal(await partner.locator('aside').isVisible(), false)
    t.strictSame([manager.errors, partner.errors], [[], []])
  })
})
