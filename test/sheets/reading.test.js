import { strToU8, zipSync } from 'fflate'
import iconv from 'iconv-lite'
import t from 'tap'
import writeWorkbook from 'write-excel-file/node'
import { phone, startApp } from '../support/app.js'
import { fixture, upload } from '../support/files.js'

const gate = await startApp(t)
const acme = await gate.partner()
const sample = (name) => fixture(`${name}.csv`)
const CLEAN = sample('clean').toString()

const preview = async (file, query = '', headers = {}) =>
  (await upload(acme, file, `?dry_run=true${query}`, headers)).body
const clean = (await preview(CLEAN)).preview

t.test('each sample file holds the same two people', async (t) => {
  for (const name of ['clean', 'excel-windows-1252', 'lead-ads-utf16', 'report-with-title']) {
    const { preview: leads, accepted } = await preview(sample(name))
    t.equal(accepted, 2, name)
    t.hasStrict(leads, [
      {
        first_name: 'Renée',
        phone: '+12025550143',
        email: 'renee@example.com',
        postal_code: '02108',
        region: 'MA',
      },
      {
        first_name: 'Sean',
        phone: '+16025550144',
        email: 'sean@example.com',
        postal_code: '85001',
        region: 'AZ',
      },
    ])
  }
  t.equal((await preview(sample('lead-ads-utf16'))).preview[0].external_id, '9007199254740993')
  t.strictSame(
    (await preview(sample('report-with-title'))).rows.map(({ row }) => row),
    [10],
    'the footer',
  )
})

t.test('a file gives the same leads however it was saved or labelled', async (t) => {
  const [header, first, second] = CLEAN.split('\n')
  const delimited = (by) => CLEAN.replace(/,(?! )/g, by)
  const saved = {
    'with a mark': `\uFEFF${CLEAN}`,
    ...Object.fromEntries(
      ['utf-16', 'utf-16be', 'utf-16le', 'windows-1252', 'macintosh', 'cp850'].map((name) => [
        name,
        iconv.encode(CLEAN, name),
      ]),
    ),
    ...Object.fromEntries(
      ['\r', '\r\n', '\r\r\n'].map((end) => [JSON.stringify(end), CLEAN.replaceAll('\n', end)]),
    ),
    ...Object.fromEntries([';', '\t', '|', ', '].map((by) => [JSON.stringify(by), delimited(by)])),
    'a sep line': `sep=^\n${delimited('^')}`,
    'a title, gaps and a repeated header': [
      'Phone',
      'Leads; all, of them',
      '',
      header,
      first,
      ',,,',
      header,
      second,
    ].join('\n'),
    'a letterhead': `Acme Leads\nPhone:,202-555-0100\nEmail:,sales@example.com\n\n${CLEAN}`,
    'trailing delimiters': CLEAN.replaceAll('\n', ',,\n'),
    'decomposed accents': CLEAN.normalize('NFD'),
  }
  for (const [name, file] of Object.entries(saved)) t.strictSame((await preview(file)).preview, clean, name)

  const labels = [
    'application/json',
    'application/vnd.ms-excel',
    'text/csv; charset=iso-8859-1',
    'multipart/form-data',
    'csv',
    undefined,
  ]
  for (const type of labels)
    t.strictSame((await preview(CLEAN, '', { 'content-type': type })).preview, clean, String(type))

  const body = new FormData()
  body.set('file', new Blob([CLEAN]), 'leads.xls')
  const send = () =>
    fetch(`${gate.url}/api/v1/leads/import?dry_run=true`, { method: 'POST', headers: acme.headers, body })
  t.strictSame((await (await send()).json()).preview, clean, 'multipart')
  body.set('dry_run', 'true')
  t.equal((await send()).status, 400, 'an option in the form is not ignored')
})

t.test('a code page is told from a single name, and can be overruled', async (t) => {
  const pages = {
    'windows-1252': ['José', 'O’Neil', 'Müller', 'Élodie', 'François', 'Peña', 'Søren', 'MUÑOZ', 'Martín'],
    macintosh: ['José', 'O’Neil', 'Müller', 'Élodie', 'François', 'Peña', 'Martín', 'Hernández'],
    'windows-1250': ['Michał Wałęsa'],
    'windows-1251': ['Мария'],
  }
  const nameIn = async (name, page, query) =>
    preview(iconv.encode(`last_name,phone\n${name},2025550143\n`, page), query)
  for (const [page, names] of Object.entries(pages)) {
    for (const name of names) t.equal((await nameIn(name, page)).preview[0].last_name, name, page)
  }
  t.match((await nameIn('José', 'windows-1252')).warnings, [{ code: 'guessed', message: /windows-1252/ }])
  t.equal((await nameIn('Čech', 'windows-1250', '&encoding=windows-1250')).preview[0].last_name, 'Čech')
})

t.test("a workbook's numbers and dates are read as its cells show them", async (t) => {
  const date = { value: new Date('2026-03-04T15:00:00Z'), format: 'dd/mm/yyyy hh:mm' }
  const leads = [
    ['Spring leads'],
    [],
    ['Name', 'Phone', 'Zip', 'Consent date', 'Do not call', 'Score'],
    ['Renée & Co', 2025550143, { value: 2108, format: '00000' }, date, true, 0.1 + 0.2],
    [null, 5550143],
  ]
  const sheets = [
    { sheet: 'Notes', data: [['Read me']] },
    { sheet: 'March', data: leads },
    { sheet: 'April', data: [['Email'], ['a@example.com']] },
  ]
  const file = await writeWorkbook(sheets).toBuffer()
  const report = await preview(file)
  t.hasStrict(report.preview, [
    {
      phone: '+12025550143',
      postal_code: '02108',
      do_not_call: true,
      consent: { given_at: '2026-03-04T15:00:00Z' },
      custom: { Score: '0.3' },
    },
  ])
  t.hasStrict(report.rows, [{ row: 5, outcome: 'invalid' }])
  t.match(report.warnings, [{ message: /"April" was not read/ }])
  t.equal((await preview(file, '&sheet=April')).preview[0].email, 'a@example.com')
})

t.test('a file that cannot be read as a whole names the cause, and stores nothing', async (t) => {
  const rows = (...names) => `name,phone\n${names.map((name, n) => `${name},${phone(n)}`).join('\n')}\n`
  const workbook = await writeWorkbook([['phone'], [phone(0)]]).toBuffer()
  const cases = [
    ['', 422, /empty/],
    ['Ana,Ruiz\n', 422, /header row/],
    [rows('Ana', '"Bo', 'Cy'), 422, /Row 3 opens a quote/],
    [rows('Ana', '"Bo', 'Cy', '"Di'), 422, /Row 3 has a stray quote/],
    [
      Buffer.concat([Buffer.from(rows('Renée')), Buffer.from('Jos\xe9,2025550143', 'latin1')]),
      422,
      /mixes UTF-8/,
    ],
    [iconv.encode(rows('山田太郎', '佐藤花子'), 'shift_jis'), 422, /encoding cannot be told/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 422, /old \.xls/],
    [Buffer.from(Array.from({ length: 999 }, (_, n) => (n * 37) % 256)), 422, /not a text file/],
    [`phone${',a'.repeat(8000)}\n${phone(0)}`, 422, /1,000 columns/],
    [`phone\n${phone(0)}${','.repeat(5_000_000)}`, 422, /Row 2 .* over 1 MiB/],
    [zipSync({ '_rels/.rels': strToU8('<a/>') }), 422, /not an xlsx/],
    [workbook.subarray(0, 900), 422, /damaged/],
    [
      zipSync({ 'xl/workbook.xml': new Uint8Array(101 * 2 ** 20) }, { level: 1 }),
      413,
      /unpacks to more than 100 MiB/,
    ],
    [`phone\n${'1\n'.repeat(500_001)}`, 413, /500,000 rows/],
    [Buffer.alloc(100 * 2 ** 20 + 1), 413, /100 MiB/],
  ]
  for (const [file, status, detail] of cases)
    t.match(await upload(acme, file), { status, body: { detail } }, String(detail))
  t.strictSame((await acme.get('leads')).body.data, [])
  t.match((await preview(rows('"Bo', 'Cy', 'Di"'))).rows, [
    { row: 2, warnings: [{ message: /check its quotes/ }] },
  ])
})

t.test('odd quoting and odd widths lose nothing in silence', async (t) => {
  const address = `name,address,phone,email\nAna,"1 Main St\nSalem, MA",${phone(1)},a@example.com,\n`
  t.hasStrict(await preview(address), { accepted: 1, rows: [] })
  const swallowing = `name,phone,notes\nAna,555,"call\nBo,${phone(2)},x\nCy,${phone(3)},5 ft 10"\n`
  t.match((await preview(swallowing)).rows, [
    { outcome: 'invalid', warnings: [{ message: /check its quotes/ }] },
  ])
  t.hasStrict(await preview(`phone\n${phone(1)}${',1'.repeat(300_000)}\n${phone(2)}`), {
    accepted: 1,
    rejected: 1,
  })
})
