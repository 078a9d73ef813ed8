import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { TEXT_FIELDS } from '#domain/leads/schema.js'
import {
  button,
  clickSignedOut,
  downloadedBy,
  inBrowser,
  link,
  openPage,
  PASSWORD,
  returnTo,
  seriousFindings,
  settled,
  signIn,
} from '../support/browser.js'
import { scratchFolder } from '../support/database.js'
import { connectAs, run, serve } from '../support/processes.js'

t.test("an operator's first day", inBrowser, async (t) => {
  const DATA_DIR = join(scratchFolder(), 'data')
  const { url } = await serve(t, { DATA_DIR, CALL_FROM: '00:00', CALL_UNTIL: '24:00' })
  const page = await openPage(t)
  const dialog = page.getByRole('dialog')
  const setupLink = /http\S+/.exec(readFileSync(join(DATA_DIR, 'first-admin.txt'), 'utf8'))[0]
  let api

  await t.test('the link creates the first admin, once', async (t) => {
    await page.goto(setupLink)
    await signIn(page, 'boss', PASSWORD, 'Create admin')
    await page.getByText('No leads in these days').waitFor()
    const body = JSON.stringify({ token: setupLink.split('#')[1], username: 'intruder', password: PASSWORD })
    t.equal(
      (
        await fetch(`${url}/api/v1/setup`, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body,
        })
      ).status,
      401,
    )
  })

  await t.test("a new partner's sheet posts a lead, which appears and changes status", async (t) => {
    await link(page, 'Partners').click()
    await button(page, 'New partner').click()
    await dialog.getByLabel('Name').fill('Acme')
    await page.keyboard.press('Enter')

    const sheet = await downloadedBy(page, 'Download the integration sheet')
    await button(dialog, 'Done').click()
    const commands = sheet.match(/^.*curl .*$/gm).join('\n')
    t.equal(JSON.parse((await run('sh', ['-c', commands])).stdout).test, true)
    await link(page, 'Leads').click()
    await page.getByRole('row', { name: /Ana Ruiz.*Test/ }).waitFor()
    const forReal = commands.replace(',"leadgate_test":true', '').replace('sample-', 'real-')
    const { id } = JSON.parse((await run('sh', ['-c', forReal])).stdout)
    api = await connectAs(url, {
      client_id: /cl_\w+/.exec(sheet)[0],
      client_secret: /lgs_[\w-]+/.exec(sheet)[0],
    })

    await page.getByLabel('Search').fill('ruiz')
    await page.waitForURL('**/leads?q=ruiz')
    await link(page, 'Ana Ruiz').click()
    t.equal(await link(page, '+1 202 555 0143').getAttribute('href'), 'tel:+12025550143')
    await button(page, 'Change status').click()
    await dialog.getByLabel('Status').selectOption('qualified')
    await button(dialog, 'Save').click()
    await page.getByText('Status: new → qualified').waitFor()
    t.equal((await (await api(`leads/${id}`)).json()).status, 'qualified')
    await page.goBack()
    t.equal(await page.getByLabel('Search').inputValue(), 'ruiz')
    t.match(await downloadedBy(page, 'Export CSV'), "'+12025550143")
  })

  await t.test('a file is corrected, previewed and imported, and its refused rows come back', async (t) => {
    await link(page, 'Import').click()
    await page.getByLabel('Partner').selectOption({ label: 'Acme' })
    const buffer = Buffer.from('Name;Draht\nRenée Muñoz;602-555-0144\n=Bo;555-0145\n')
    await page.locator('input[type=file]').setInputFiles({ name: 'spring.csv', mimeType: 'text/csv', buffer })
    await page.getByText('Guessed', { exact: true }).waitFor()
    await page.getByRole('combobox', { name: 'Draht' }).selectOption('custom')
    await page.getByText('No phone or e-mail column').waitFor()
    t.match(page.errors.splice(0), [/status of 422/], 'the browser notes the refusal itself')
    await page.getByRole('combobox', { name: 'Draht' }).selectOption('phone')
    await page.getByRole('cell', { name: 'Renée Muñoz' }).waitFor()
    t.equal((await (await api('leads?test=false')).json()).data.length, 1, 'a preview stores nothing')
    t.strictSame(await seriousFindings(page), [])

    await button(page, 'Import 1 lead').click()
    await page.getByText('Accepted: 1. Duplicates: 0. Refused: 1.').waitFor()
    t.match(await downloadedBy(page, 'Download refused rows'), `has no area code",'=Bo,555-0145`)
    t.equal((await (await api('leads')).json()).data[0].phone, '+16025550144')
  })

  await t.test('markup in any field is shown as text, and erasing asks first', async (t) => {
    const markup = '<img src=x onerror=alert(1)><b>x</b>'
    const fields = Object.fromEntries(TEXT_FIELDS.map((field) => [field, markup]))
    const consent = { text: markup, url: 'javascript:alert(1)', given_at: markup }
    const { id } = await (
      await api('leads', {
        ...fields,
        phone: '3125550146',
        email: null,
        consent,
        custom: { [markup]: markup },
      })
    ).json()
    await api('leads', fields)
    for (const path of ['refused', 'leads', `leads/${id}`]) {
      await page.goto(`${url}/console/${path}`)
      await settled(page)
      t.match(await page.locator('main').textContent(), markup)
      t.equal(await page.locator('main :is(img, b, [href^=javascript])').count(), 0)
    }
    await button(page, 'Erase').click()
    t.strictSame(await seriousFindings(page), [])
    await page.keyboard.press('Escape')
    t.equal((await api(`leads/${id}`)).status, 200)
    await button(page, 'Erase').click()
    await button(dialog, 'Erase').click()
    await page.waitForURL('**/console/leads')
    t.equal((await api(`leads/${id}`)).status, 404)
  })

  await t.test(
    "a second partner's conditions and inbound URL are on its sheet, and its opt-out is listed",
    async (t) => {
      await link(page, 'Partners').click()
      await button(page, 'New partner').click()
      await dialog.getByLabel('Name').fill('Bolt')
      await page.keyboard.press('Enter')
      await button(dialog, 'Done').click()
      await link(page, 'Bolt').click()
      for (const [row, [field, test, value]] of [
        ['region', 'is one of', 'TX, OK'],
        ['custom.loan', 'is at least', '10000'],
      ].entries()) {
        await button(page, 'Add a condition').click()
        await page.getByLabel('Field', { exact: true }).nth(row).fill(field)
        await page.getByLabel('Test', { exact: true }).nth(row).selectOption({ label: test })
        await page.getByLabel('Value', { exact: true }).nth(row).fill(value)
      }
      await button(page, 'Save').click()
      await page.getByText('Saved.').waitFor()
      await link(page, 'Keys').click()
      await button(page, 'New inbound URL').click()
      await button(dialog, 'Create').click()
      const sheet = await downloadedBy(page, 'Download the integration sheet')
      await button(dialog, 'Done').click()
      t.match(sheet, '- region must be TX or OK.\n- custom.loan must be at least 10000.')
      const { leadgate_test, ...example } = JSON.parse(/-d '(.*)'/.exec(sheet)[1])
      const send = async (lead) =>
        (
          await (
            await fetch(/http\S+lgi_\S+/.exec(sheet)[0], { method: 'POST', body: JSON.stringify(lead) })
          ).json()
        ).outcome
      t.equal(await send({ ...example, first_name: 'Cy', phone: '512-555-0147' }), 'accepted')
      t.equal(await send({ ...example, phone: '602-555-0144', dnc: true }), 'duplicate')

      await link(page, 'Overview').click()
      await link(page, 'Decide on each.').click()
      await button(page, 'List it').click()
      await page.getByText('No opt-out is waiting').waitFor()
      t.equal((await (await api('leads?phone=6025550144')).json()).data[0].do_not_call, true)
    },
  )

  await t.test('a sign-in that ends returns to the same page, and an agent sees less', async (t) => {
    await link(page, 'Staff').click()
    await button(page, 'Invite someone').click()
    await dialog.getByLabel('Their username').fill('desk1')
    await button(dialog, 'Make the link').click()
    // Too late to cancel: the dialog sees the request through, and shows its result.
    await page.keyboard.press('Escape')
    const invited = await openPage(t)
    await invited.goto(await page.locator('dialog pre').textContent())
    await button(dialog, 'Done').click()
    await page.getByRole('row', { name: /desk1.*Invited/ }).waitFor()
    await invited.getByLabel('Password').fill(PASSWORD)
    await button(invited, 'Continue').click()
    await invited.locator('.shell').waitFor()
    await returnTo(page)
    await page.getByRole('row', { name: /desk1.*Active/ }).waitFor()
    t.strictSame(page.errors, [])

    await clickSignedOut(link(page, 'Leads'))
    await page.getByText('Sign in to Leadgate').waitFor()
    await Promise.all([page.waitForEvent('load'), signIn(page, 'desk1', PASSWORD)])
    await link(page, 'Ana Ruiz').first().click()
    await button(page, 'Change status').waitFor()
    t.equal(await button(page, 'Erase').count(), 0)
    t.strictSame(await page.locator('aside nav a').allTextContents(), [
      'Overview',
      'Leads',
      'Refused',
      'Call',
      'Calling',
      'Do not call',
      'Your account',
    ])
  })

  await t.test('a page that cannot load says so, and can try again', async (t) => {
    await page.route('**/api/v1/rejections', (route) => route.abort(), { times: 1 })
    await link(page, 'Refused').click()
    await button(page, 'Try again').click()
    await page.getByRole('table').waitFor()
    t.equal(await page.getByRole('alert').count(), 0)
  })
})
