// Imports and bulk actions, which outlast a page, a lost reply and a reload.
import t from 'tap'
import { eventually, phone, startApp } from '../support/app.js'
import {
  button,
  chooseFile,
  confirm,
  downloadedBy,
  goTo,
  inBrowser,
  link,
  loseReply,
  pageAs,
  picture,
  sees,
} from '../support/browser.js'

const fileOf = (from, count) =>
  `Name,Phone\n${Array.from({ length: count }, (_, n) => `Lead N${n},${n === 1 ? 'none' : phone(from + n)}\n`).join('')}`

t.test('long work carries on, and can be resumed', inBrowser, async (t) => {
  // Rows wait at the gate while it is shut, which keeps an import running for as long as a test needs.
  let gateway = { after: Infinity }
  const gate = await startApp(t, {}, (app) =>
    app.addIntakeRule(async (lead) => {
      if (lead.phone === phone(gateway.after)) await gateway.passed
    }),
  )
  function shutAfter(n) {
    let open
    gateway = { after: n, passed: new Promise((resolve) => (open = resolve)) }
    return open
  }
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme' })
  const page = await pageAs(t, gate, admin, { role: 'admin' })
  const lastImport = async () => (await admin.get('imports')).body.data[0]
  async function review(name, text, partner = 'Acme') {
    await goTo(page, 'Import')
    await page.getByLabel('Partner', { exact: true }).selectOption({ label: partner })
    await chooseFile(page, name, text)
    await sees(page, 'Nothing is stored yet')
  }

  await t.test('an import goes on behind another page, and says so when it has been undone', async (t) => {
    await review('spring.csv', fileOf(0, 1300))
    const open = shutAfter(1200)
    await button(page, 'Import 1,299 leads').click()
    await goTo(page, 'Partners')
    await sees(page, /Importing spring.csv: 5\d\d of 1,300 rows/)
    await picture(page, 'tasks-importing')
    open()
    await sees(page, 'spring.csv is imported.')
    await goTo(page, 'Import')
    await sees(page, 'Accepted: 1,299. Duplicates: 0. Refused: 1.')
    await button(page, 'Undo').click()
    await confirm(page, 'Undo')
    await confirm(page, 'Done')
    await sees(page, 'This import was undone')
    t.equal(await page.getByText('Imported', { exact: true }).count(), 0)
    await button(page, 'Choose another file').click()
  })

  await t.test(
    'an import that a reload has stopped is resumed, and its refused rows can be had later',
    async (t) => {
      const text = fileOf(2000, 3300)
      await review('summer.csv', text)
      const open = shutAfter(3200)
      await button(page, 'Import 3,299 leads').click()
      await sees(page, /5\d\d of 3,300 rows/)
      await page.reload()
      open()
      await eventually(async () => (await lastImport()).state !== 'running')
      const { id, state } = await lastImport()
      t.equal(state, 'interrupted')
      await link(page, 'Earlier imports').click()
      await picture(page, 'tasks-interrupted')
      await link(page, 'Choose its file to resume').click()
      await chooseFile(page, 'summer.csv', text)
      await sees(page, 'It goes on after those.')
      await page.getByRole('button', { name: /^Resume with/ }).waitFor()
      await picture(page, 'tasks-resume')
      await loseReply(page, /leads\/import\?(?!.*dry_run)/)
      await page.getByRole('button', { name: /^Resume with/ }).click()
      await button(page, 'Resume').click()
      await sees(page, 'Accepted: 3,299. Duplicates: 0. Refused: 1.')
      t.hasStrict(await lastImport(), { id, state: 'finished', accepted: 3299, duplicates: 0 })
      await link(page, 'Earlier imports').click()
      t.match(
        await downloadedBy(page.getByRole('row', { name: 'summer.csv' }), 'Download refused rows'),
        /\n3,.*,Lead N1,none\r\n$/,
      )
    },
  )

  await t.test('a bulk action is resumed after a lost reply and a reload, from any page', async (t) => {
    await goTo(page, 'Leads')
    await page.getByLabel('Select all shown').click()
    await button(page, 'Select all that match').click()
    await button(page, 'Change status').click()
    await page.getByRole('dialog').getByLabel('Status').selectOption('lost')
    await loseReply(page, '**/batch/status')
    await confirm(page, 'Change status')
    await sees(page, '3,299 to go. It has stopped.')
    await picture(page, 'tasks-bulk')
    await button(page, 'Sign out').click()
    await sees(page, 'some of the leads are still to do')
    await page.reload()
    await button(page, 'Resume').click()
    await goTo(page, 'Partners')
    await sees(page, 'Done for 3,299 leads.')
    t.equal((await admin.get('leads?status=lost&count=true')).body.count.matches, 3299)
    await button(page, 'Dismiss').click()
  })

  await t.test('ticked rows are exported alone', async (t) => {
    await goTo(page, 'Leads')
    await page.getByLabel('Select Lead N3299').check()
    t.match((await downloadedBy(page, 'Export the 1 selected')).trim().split('\r\n'), {
      length: 2,
      1: 'N3299',
    })
  })

  await t.test('a column is left out, and a saved mapping is not claimed for another partner', async (t) => {
    const rival = await gate.partner({ name: 'Rival', test_mode: true })
    await page.reload()
    await review('autumn.csv', `Wer,Phone,SSN\nRuiz,${phone(9000)},078-05-1120`)
    await page.getByRole('combobox', { name: 'Wer' }).selectOption('last_name')
    await page.getByRole('combobox', { name: 'SSN' }).selectOption({ label: 'Left out' })
    await button(page, 'Save for this partner').click()
    await sees(page, 'Saved for this partner')
    await page.getByLabel('Partner', { exact: true }).selectOption({ label: 'Rival' })
    await button(page, 'Save for this partner').waitFor()
    await sees(page, 'Rival is in test mode')
    await button(page, 'Import 1 test lead').click()
    await link(page, 'Show its leads').click()
    await link(page, 'Ruiz').waitFor()
    t.strictSame((await rival.get('leads')).body.data[0].custom, {})
    t.strictSame((await admin.get(`clients/${acme.client_id}`)).body.field_map, { Wer: 'last_name' })

    await admin.patch(`clients/${rival.client_id}`, { disabled: true })
    await review('winter.csv', fileOf(6000, 1), 'Rival')
    await sees(page, 'Rival is disabled')
    t.equal(await page.getByRole('button', { name: /^Import/ }).count(), 0)
    await button(page, 'Choose another file').click()
  })

  await t.test('a do-not-call file keeps its reasons, and one that adds nothing says so', async (t) => {
    const text = `Phone,Reason\n${phone(7000)},Complained twice`
    await page.goto(`${gate.url}/console/do-not-call/import`)
    await chooseFile(page, 'list.csv', text)
    await loseReply(page, /import\?dry_run=false/)
    await button(page, 'List these numbers').click()
    await sees(page, 'may have been made all the same')
    await button(page, 'List these numbers').click()
    await sees(page, 'Nothing was added to the list')
    await page.locator('.back').click()
    t.ok(await page.getByRole('row', { name: 'Complained twice' }).textContent())
  })

  await t.test('a role that may only import is offered the partners', async (t) => {
    await admin.post('roles', { name: 'importer', reach: 'all', allow: ['leads:create'] })
    const importer = await pageAs(t, gate, admin, { role: 'importer' })
    await importer.getByLabel('Partner', { exact: true }).selectOption({ label: 'Acme' })
    await chooseFile(importer, 'one.csv', fileOf(8000, 1))
    await button(importer, 'Import 1 lead').click()
    await sees(importer, 'Accepted: 1.')
    t.strictSame(importer.errors, [])
  })
})
