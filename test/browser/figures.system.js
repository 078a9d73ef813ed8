// Counts, states and money that must agree with what the server has.
import t from 'tap'
import { eventually, listen, phone, startApp } from '../support/app.js'
import {
  button,
  closed,
  confirm,
  goTo,
  inBrowser,
  link,
  loseReply,
  pageAs,
  picture,
  sees,
} from '../support/browser.js'
import { AT_MIDDAY, midday } from '../support/midday.js'

t.test('figures and states are those of the server', inBrowser, async (t) => {
  const gate = await startApp(t, {
    ...AT_MIDDAY,
    WEBHOOK_ALLOWED_NETWORKS: '127.0.0.1',
    DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
  })
  const admin = await gate.client('admin')
  const acme = await gate.partner({ name: 'Acme', prices: [{ price: '10.00' }] })
  const page = await pageAs(t, gate, admin, { role: 'admin' })
  const post = async (name, n) => (await acme.post('leads', { name, phone: phone(n) })).body
  const leads = []
  for (const [n, name] of ['José Ruiz', 'Ben Okafor', 'Cleo Martin', 'Dan Petit', 'Eve Laurent'].entries())
    leads.push(await post(name, n))
  const [jose, ben, cleo, dan, eve] = leads
  await admin.post(`leads/${jose.id}/attempts`, { result: 'sale' })
  await admin.post(`leads/${ben.id}/attempts`, { result: 'wrong_number' })
  for (const n of [1, 4]) await post('Again', n)
  await acme.post('leads', { name: 'No number' })
  await acme.patch(`leads/${cleo.id}`, { phone: 'none' })
  await admin.delete(`leads/${eve.id}`)

  await t.test(
    'days that are half typed or the wrong way round are no error, and every code is listed',
    async (t) => {
      const page = await pageAs(t, gate, admin, { role: 'admin' })
      for (const [path, text] of [
        ['calling/results', 'By agent'],
        ['buying/pings', 'No pings in these days'],
      ]) {
        await page.goto(`${gate.url}/console/${path}?from=2026-03-02&to=2026-03-01`)
        await sees(page, 'The first day is after the last.')
        await page.goto(`${gate.url}/console/${path}?from=0002-03-02`)
        await sees(page, text)
        t.strictSame(await page.getByRole('alert').allTextContents(), [])
      }
      await page.goto(`${gate.url}/console/calling/codes`)
      await sees(page, 'XDROP')
    },
  )

  await t.test('each figure explains itself, and opens as many rows as it says', async (t) => {
    // Those who see the scorecard have no tables here.
    const page = await pageAs(t, gate, admin, { role: 'agent' })
    await goTo(page, 'Overview')
    await sees(page, '1 sold of 4 remaining.')
    await sees(page, '1 still kept.')
    await sees(page, 'By campaign')
    await picture(page, 'figures-overview')
    const links = await page
      .locator('.figures a, td.number a')
      .evaluateAll((all) => all.map((one) => [one.href, one.textContent]))
    t.ok(links.length > 10)
    for (const [href, count] of new Map(links)) {
      await page.goto(href)
      await page.locator('tbody tr').first().waitFor()
      t.equal(String(await page.locator('tbody tr').count()), count, href.replace(/.*console/, ''))
    }
  })

  await t.test(
    'a search takes a name with a part of the phone, and its count follows an erasure',
    async (t) => {
      await goTo(page, 'Leads')
      await page.getByLabel('Search').fill('jose 200-0000')
      await sees(page, 'Found 1 lead.')
      await page.getByLabel('Search').fill('')
      await sees(page, 'Found 4 leads.')
      await link(page, 'Dan Petit').click()
      await button(page, 'Erase').click()
      await loseReply(page, `**/leads/${dan.id}`)
      await confirm(page, 'Erase')
      await sees(page, 'may have been made all the same')
      await confirm(page, 'Erase')
      await sees(page, 'Found 3 leads.')
      t.equal(await link(page, 'Dan Petit').count(), 0)
    },
  )

  await t.test('a sold lead is returned only on purpose, and returns have names', async (t) => {
    await page.getByLabel('Select José Ruiz').check()
    await button(page, 'Return').click()
    await page.getByLabel('Reason').selectOption('other')
    await confirm(page, 'Return')
    await sees(page, '1 left out: The lead was sold.')
    await link(page, 'José Ruiz').click()
    await button(page, 'Return').click()
    t.equal(await page.getByLabel('This lead was sold').getAttribute('required'), '')
    await page.goBack()
    await closed(page)
    await goTo(page, 'Returns')
    await link(page, 'Ben Okafor').waitFor()
    t.equal((await admin.get(`leads/${jose.id}`)).body.status, 'converted')
  })

  await t.test('a partner is told what erasing costs it', async (t) => {
    const partner = await pageAs(t, gate, admin, { role: 'partner', client_id: acme.client_id })
    await partner.goto(`${gate.url}/console/leads/${jose.id}`)
    t.match(await partner.locator('.timeline li').first().textContent(), /The centre$/)
    await partner.goto(`${gate.url}/console/leads/${cleo.id}`)
    await sees(partner, '$10.00')
    await button(partner, 'Erase').click()
    await sees(partner, 'You give up the price of each lead that you erase: $10.00')
  })

  await t.test('after a lost reply, an adjustment is entered once, and the next one too', async (t) => {
    await goTo(page, 'Statements')
    await button(page, 'New adjustment').click()
    await page.getByRole('dialog').getByLabel('Partner').selectOption({ label: 'Acme' })
    await page.getByLabel('Note').fill('Goodwill')
    for (const [amount, isLost] of [
      ['1', true],
      ['1', true],
      ['2', false],
    ]) {
      await page.getByLabel('Amount').fill(amount)
      if (isLost) await loseReply(page, '**/adjustments')
      await Promise.all([
        page.waitForEvent(
          isLost ? 'requestfailed' : 'requestfinished',
          (request) => request.method() === 'POST',
        ),
        confirm(page, 'Enter'),
      ])
      await sees(page, isLost ? 'may have been made' : "$2.00 is on this month's statement")
    }
    await confirm(page, 'Done')
    t.equal((await admin.get('statements')).body.data[0].adjusted, '3.00')
  })

  await t.test('a statement has all of its lines on the page', async (t) => {
    const many = await gate.partner({ name: 'Many', prices: [{ price: '1.00' }] })
    const rows = Array.from({ length: 1005 }, (_, n) => phone(100 + n)).join('\n')
    const { import_id } = (await many.post('leads/import', `phone\n${rows}`, { 'content-type': 'text/csv' }))
      .body
    await many.post(`imports/${import_id}/undo`)
    await page.goto(`${gate.url}/console/statements/${many.client_id}/${midday.toFormat('yyyy-MM')}`)
    await page.locator('button:enabled', { hasText: 'Print' }).waitFor()
    t.equal(await page.locator('tbody tr').count(), 1005)
  })

  await t.test("a failing webhook says so, and a destination's log follows its hand-offs", async (t) => {
    let answer
    const url = await listen(t, (request, response) =>
      request.url === '/hook' ? response.writeHead(500).end() : (answer = () => response.end()),
    )
    await acme.post('webhooks', { url: `${url}/hook` })
    const { id } = (await admin.post('destinations', { name: 'CRM', url })).body
    await post('Finn Late', 9)
    await page.goto(`${gate.url}/console/destinations/${id}`)
    await page.getByRole('row', { name: /Finn Late.*Pending/ }).waitFor()
    ;(await eventually(() => answer))()
    await page.getByRole('row', { name: /Finn Late.*Delivered/ }).waitFor()
    await goTo(page, 'Webhooks')
    t.match(await page.getByRole('row', { name: 'Failing' }).textContent(), 'It answered 500.')
  })
})
