// A manager sets up buying, a seller follows its sheet, and an agent reads the script.
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { is, startBuying } from '../support/buying.js'
import {
  button,
  confirm,
  downloadedBy,
  goTo,
  inBrowser,
  link,
  pageAs,
  picture,
  sees,
  seriousFindings,
} from '../support/browser.js'
import { startDemo } from '../support/demo.js'
import { AT_MIDDAY } from '../support/midday.js'
import { run } from '../support/processes.js'

t.test('buying is set up, sold to and worked through the console', inBrowser, async (t) => {
  const { gate, admin, addProduct, change, send } = await startBuying(t, AT_MIDDAY)
  const seller = await gate.partner({ name: 'Seller' })
  const page = await pageAs(t, gate, admin, { username: 'boss', role: 'admin' })
  const dialog = page.getByRole('dialog')
  const group = (name) => dialog.getByRole('group', { name })
  async function addCondition(to, field, value) {
    await button(to, 'Add a condition').click()
    await to.getByLabel('Field').fill(field)
    await (field === 'product_id' ? to.getByLabel(value).check() : to.getByLabel('Value').fill(value))
  }

  await t.test('a product is made, and its faulty script is refused', async (t) => {
    await goTo(page, 'Leads')
    await page.getByLabel('Campaign').waitFor({ state: 'attached' })
    t.equal(await page.getByLabel('Product').count(), 0, 'products are out of the way until there is one')
    await goTo(page, 'Buying')
    await link(page, 'Products').click()
    await button(page, 'New product').click()
    await dialog.getByLabel('Name').fill('Car')
    await addCondition(group('A lead is this product if'), 'custom.cover', 'car')
    await addCondition(group('Accept it only if'), 'region', 'TX, OK')
    await dialog.getByLabel('Script').fill('Hello {{ lead.first_name')
    await dialog.getByLabel('boss').check()
    await confirm(page, 'Create')
    await sees(page, /Script: .*not closed/)
    await picture(page, 'buying-product')
    t.strictSame(await seriousFindings(page), [])
    await dialog.getByLabel('Script').fill('Hello {{ lead.first_name }}, about your {{ lead.custom.make }}.')
    await confirm(page, 'Create')
    await page.getByRole('row', { name: /Car Cover is car.*boss/ }).waitFor()
    await addProduct('Late', { when: is('custom.cover', 'car'), priority: 2 })
    await page.reload()
    await sees(page, 'It gets none, because Car comes first')
  })

  await t.test('a rule chooses the product by name, and shows how full it is', async (t) => {
    const [car] = (await admin.get('products')).body.data
    await change(seller, {
      pings: 'required',
      prices: [{ when: [...is('product_id', car.id), ...is('region', 'OK')], price: '20' }],
    })
    await link(page, 'Rules').click()
    await button(page, 'New rule').click()
    await dialog.getByLabel('Name').fill('Cars')
    await addCondition(group('It applies if'), 'product_id', 'Car')
    await dialog.getByLabel('Budget').fill('30')
    await confirm(page, 'Create')
    await sees(page, 'is needed with a limit')
    await dialog.getByLabel('Period').selectOption('day')
    await picture(page, 'buying-rule')
    await confirm(page, 'Create')
    await sees(page, 'Product is Car.')
    const answers = { cover: 'car', state: 'OK' }
    const { ping_id } = (await seller.post('pings', answers)).body
    await send(seller, { ...answers, ping_id, first_name: 'Ana', make: '<i>Ford</i>' })
    await seller.post('pings', answers)
    await page.reload()
    await sees(page, '$20.00 of $30.00 today')
    await link(page, 'Pings').click()
    t.match(
      await page.getByRole('row', { name: 'Seller' }).innerText(),
      /2\s+1\s+1\s+100.0%\s+Past the limit of Cars: 1/,
    )
  })

  await t.test("the sheet's samples work as they are, with tokens and with two URLs", async (t) => {
    async function follow(sheet) {
      const lines = sheet.replaceAll('YOUR_SECRET', seller.client_secret).split('\n')
      const { stdout } = await run('sh', [
        '-c',
        lines.filter((line) => /^(TOKEN=|PING_ID=|curl )/.test(line)).join('\necho\n'),
      ])
      return stdout
        .trim()
        .split(/\n+/)
        .map((reply) => JSON.parse(reply))
    }
    await page.goto(`${gate.url}/console/partners/${seller.client_id}/integration`)
    await sees(page, 'Car leads cannot be sent until')
    await picture(page, 'buying-sheet')
    const sheet = await downloadedBy(page, 'Download the integration sheet')
    t.match(sheet, /Ping fields: +region, cover\./)
    t.match(sheet, '$20.00: the product must be Car, and region must be OK.')
    t.match(await follow(sheet), [{ test: true }, { test: true, custom: { ping_id: /^.{64}$/ } }])

    await link(page, 'Keys').click()
    await page.locator('summary').last().click()
    await button(page, 'New inbound URL').click()
    await dialog.getByLabel('What is sent to it').selectOption('pings')
    // The sheet must wait for the products, however late they come.
    await page.route('**/availability*', (route) => sleep(2000).then(() => route.fallback()), { times: 1 })
    await confirm(page, 'Create')
    t.match(await follow(await downloadedBy(dialog, 'Download the integration sheet')), [
      { test: true },
      { outcome: 'accepted' },
    ])
    await confirm(page, 'Done')
  })

  await t.test('the desk shows the script as text', async (t) => {
    await goTo(page, 'Call')
    await page.getByLabel('Product').selectOption({ label: 'Car' })
    await page.getByRole('button', { name: 'Next lead' }).click()
    t.equal(await page.locator('.script').textContent(), 'Hello Ana, about your <i>Ford</i>.')
    await picture(page, 'buying-desk')
  })
})

t.test(
  "in the demo, each product has its own agent, and the pinging partner's statement is its bids",
  inBrowser,
  async (t) => {
    const { url, password } = await startDemo(t)
    const headers = { 'content-type': 'application/json', 'sec-fetch-site': 'same-origin' }
    const session = await fetch(`${url}/api/v1/session`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ username: 'admin', password }),
    })
    const cookie = session.headers.get('set-cookie').split(';')[0]
    const list = async (path) =>
      (await (await fetch(`${url}/api/v1/${path}`, { headers: { ...headers, cookie } })).json()).data

    const [{ client_id, wins, no_bids }] = await list('stats/pings')
    t.ok(no_bids.some(({ cause }) => cause === 'hours') && no_bids.some(({ cause }) => cause === 'limit'))
    const won = await list(`leads?client_id=${client_id}&limit=200`)
    t.equal(won.length, wins)
    const bids = won.reduce((sum, { custom }) => sum + (custom.cover === 'car' ? 18.5 : 22), 0)
    let charged = 0
    for (const month of new Set(
      [0, 10].map((days) => new Date(Date.now() + (1 - days) * 86_400_000).toISOString().slice(0, 7)),
    ))
      for (const statement of await list(`statements?month=${month}`))
        if (statement.client_id === client_id) charged += Number(statement.due)
    t.equal(charged, bids)

    const agents = []
    for (const { id } of await list('products')) {
      const leads = await list(`leads?product_id=${id}&limit=200`)
      t.equal(new Set(leads.map((lead) => lead.client_id)).size, 2)
      const attempts = await Promise.all(leads.map((lead) => list(`leads/${lead.id}/attempts`)))
      agents.push([...new Set(attempts.flat().map(({ agent }) => agent))])
    }
    t.strictSame(agents, [['agent'], ['agent2']])
  },
)
