// Each reader, with a way to make an input for it. A read either ends, or throws.
import { gzipSync, zipSync } from 'fflate'
import { GUEST } from '#domain/access/actor.js'
import { parseJson } from '#domain/base/json.js'
import { parseXml } from '#domain/base/xml.js'
import { forCertificate, TRUSTEDFORM } from '#domain/buying/checks/trustedform.js'
import { readPingId } from '#domain/buying/pings/ping-ids.js'
import { scriptErrors } from '#domain/buying/products/scripts.js'
import { isClosedDate } from '#domain/calling/rules/closed-dates.js'
import { importDoNotCall } from '#domain/calling/do-not-call/import.js'
import { openLeadFile } from '#domain/intake/imports/lead-file.js'
import { nameReader } from '#domain/intake/map/field-names.js'
import { prepare, prepareOne } from '#domain/intake/prepare.js'
import { recordsIn } from '#domain/intake/senders/records.js'
import { derive } from '#domain/leads/derived.js'
import { readReply } from '#domain/outbound/replies.js'
import { spool } from '#domain/sheets/spool.js'
import { dataRows } from '#domain/sheets/table.js'
import { mutate } from './mutate.js'
import {
  ADDRESSES,
  CERTIFICATES,
  CLOSED_DATES,
  DOCUMENTS,
  NAMES,
  PAGES,
  PINGS,
  REPLIES,
  SCRIPTS,
  TABLES,
  WORKBOOK,
} from './samples.js'

const PROFILE = {
  read: nameReader(),
  locale: { country: 'US', timezone: 'UTC' },
  requiredFields: [],
  stopEndsCalls: true,
  isNews: () => true,
  testMode: false,
}

const readLead = (sent, profile = PROFILE) => derive(prepareOne(sent, profile).fields, 'US')

async function readFile(bytes) {
  const file = await spool([bytes])
  try {
    const opened = await openLeadFile(file, { country: 'US' }, { client: {}, file: {} })
    for await (const rows of dataRows(opened.table))
      for (const row of rows) readLead(opened.readRow(row), { ...PROFILE, read: opened.readName })
    // A stranger's dry run uses neither the database nor the writer.
    await importDoNotCall(undefined, undefined, GUEST, file, { country: 'US', dryRun: true })
  } finally {
    await file.close()
  }
}

const zipped = (parts) =>
  zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, Buffer.from(text)])), {
    mtime: '2026-03-04',
  })
const among = (samples) => (chance) => mutate(chance.pick(samples), chance)

function brokenWorkbook(chance) {
  const part = chance.pick(['xl/sheet.xml', chance.pick(Object.keys(WORKBOOK))])
  return Buffer.from(zipped({ ...WORKBOOK, [part]: mutate(WORKBOOK[part], chance) }))
}

export const READERS = {
  'text files': {
    make: among([...TABLES, Buffer.from(`\uFEFF${TABLES[0]}`, 'utf16le'), Buffer.from(TABLES[1], 'latin1')]),
    read: readFile,
  },
  'HTML tables': { make: among(PAGES), read: readFile },
  workbooks: { make: brokenWorkbook, read: readFile },
  archives: {
    make: among([
      zipped(WORKBOOK),
      zipped({ 'leads.csv': TABLES[0] }),
      gzipSync(Buffer.from(TABLES[0]), { mtime: 0 }),
    ]),
    read: readFile,
  },
  XML: {
    make: among(DOCUMENTS),
    read: (bytes) => recordsIn(parseXml(String(bytes)), PROFILE).map((record) => prepare(record, PROFILE)),
  },
  pings: {
    make: among(PINGS),
    read: (bytes) =>
      readPingId('cl_1', readLead(parseJson(String(bytes))).custom?.ping_id ?? String(bytes), {
        numberSalt: 'salt',
      }),
  },
  "services' replies": {
    make: among([...REPLIES, ...DOCUMENTS]),
    read(bytes) {
      const { valueAt } = readReply({ status: 200, text: String(bytes) }, { accepted: TRUSTEDFORM.passes }, [
        'a secret',
      ])
      for (const path of Object.values(TRUSTEDFORM.keep)) valueAt(path)
    },
  },
  certificates: {
    make: among(CERTIFICATES),
    read(bytes) {
      const { url } =
        forCertificate(TRUSTEDFORM, { consent: { certificate_url: String(bytes) } }) ?? TRUSTEDFORM
      if (new URL(url).origin !== new URL(TRUSTEDFORM.url).origin)
        throw new Error(`The key would go to ${url}.`)
    },
  },
  scripts: { make: among(SCRIPTS), read: (bytes) => scriptErrors(String(bytes).slice(0, 10_000)) },
  'closed dates': { make: among(CLOSED_DATES), read: (bytes) => isClosedDate(String(bytes)) },
  names: {
    make: among(NAMES),
    read: (bytes) => readLead({ name: String(bytes), [String(bytes)]: '202-555-0143' }),
  },
  addresses: {
    make: among(ADDRESSES),
    read: (bytes) => readLead({ address: String(bytes), phone: '202-555-0143' }),
  },
}
