import t from 'tap'
import { presetRules } from '#domain/calling/rules/presets.js'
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

t.test('a manager keeps rules and registries up to date', inBrowser, async (t) => {
  const gate = await startApp(t)
  const admin = await gate.client('admin')
  for (const rule of presetRules('us', 1))
    await admin.post('calling-rules', rule.region === 'AL' ? { ...rule, source: 'Our counsel' } : rule)
  await gate.sql(`insert into registries values ('uk', 5, now() - interval '29 days', 28)`)
  const page = await pageAs(t, gate, admin, { role: 'admin' })

  await t.test("the overview leads to a preset's changes, which are taken", async (t) => {
    await sees(page, 'is 29 days old, and may be 28 at most')
    await link(page, 'Review the changes').waitFor()
    await picture(page, 'rules-overview')
    await link(page, 'Review the changes').click()
    await sees(page, '6 new rules and 5 changed rules')
    await button(page, 'Review the changes').click()
    await sees(page, 'adds Mardi Gras')
    await sees(page, 'Yours is kept')
    t.strictSame(await seriousFindings(page), [])
    await picture(page, 'rules-offer')
    await button(page, 'Take them').click()
    await page.getByText('A preset has changed').waitFor({ state: 'detached' })
    await page.getByRole('cell', { name: 'Kentucky' }).waitFor()
    await picture(page, 'rules-taken')
  })

  await t.test('a closed date is added, after a wrong one is refused', async () => {
    await button(page.getByRole('row', { name: 'Alabama' }), 'Edit').click()
    await page.getByLabel('Other closed dates').fill('Mardi Gras: easter -47\n24/12')
    await button(page, 'Save').click()
    await sees(page, 'Other closed dates: "24/12" is not a day')
    await picture(page, 'rules-edit')
    await page.getByLabel('Other closed dates').fill('Mardi Gras: easter -47\nChristmas Eve: 12-24\n')
    await button(page, 'Save').click()
    await sees(page, 'Closed on holidays, Mardi Gras, Christmas Eve.')
  })

  await t.test("a registry's greatest age is changed, and the warning follows", async () => {
    await link(page, 'Registries').click()
    await sees(page, '28 days')
    await picture(page, 'registries')
    await button(page, 'Edit').click()
    await page.getByLabel('Greatest age in days').fill('30')
    await button(page, 'Save').click()
    await closed(page)
    await page.getByText('is 29 days old').waitFor({ state: 'detached' })
  })
})
