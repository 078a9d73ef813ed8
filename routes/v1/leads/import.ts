import type { FileHandle } from 'node:fs/promises'
import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type from 'typebox'
import { ownerFor } from '#domain/access/clients.js'
import { Closed } from '#domain/base/schema.js'
import { openImport, type Import } from '#domain/intake/imports/import.js'
import { ImportRecord } from '#domain/intake/imports/records.js'
import { Lead } from '#domain/leads/schema.js'
import { chunksOf, scratchFile } from '#domain/sheets/spool.js'
import uploads, { UPLOAD_BODY, withUpload } from '#plugins/bodies/uploads.js'
import { asProblem, problemBody } from '#plugins/errors.js'
import { eachPatiently, NDJSON, preferredType, sendPieces, toLines } from '../../streaming.js'
import { ownerParameter } from '../common.js'
import { fileParameters, FORMATS, importOptions, importTotals } from '../files.js'
import { Result } from './answers.js'

const Query = Closed({
  ...ownerParameter,
  ...fileParameters,
  file_name: Type.Optional(Type.String({ maxLength: 255, description: "For the import's record." })),
  resume: Type.Optional(
    Type.String({
      maxLength: 100,
      description:
        'The id of an import of the same file. It goes on after its last stored row, read as before, and the totals are those of the whole.',
    }),
  ),
})

const Report = Type.Object(
  {
    import_id: Type.Optional(Type.String({ description: 'A dry run has none.' })),
    sheets: Type.Optional(Type.Array(Type.String(), { description: "A workbook's. The first was read." })),
    ...importTotals,
    earlier: Type.Optional(ImportRecord),
    check_requests: Type.Optional(
      Type.Integer({
        description: "In a dry run, how many paid requests the centre's checks would make, if any.",
      }),
    ),
    preview: Type.Optional(Type.Array(Type.Omit(Lead, ['id', 'client_id', 'created_at', 'updated_at']))),
    rows: Type.Array(Type.Object({ row: Type.Integer(), ...Result.properties }), {
      description: 'Those refused or warned about, by the number that a spreadsheet shows.',
    }),
  },
  { title: 'ImportReport' },
)

const Lines = Type.String({
  description: 'A `start` line, a `row` line for each row, then a `done` line or an `error` line.',
  examples: [
    toLines([
      { type: 'start', total: 1, columns: [{ header: 'Tel', field: 'phone' }], warnings: [] },
      { type: 'row', row: 2, outcome: 'accepted', lead_id: '…', errors: [], warnings: [] },
      { type: 'done', accepted: 1, duplicates: 0, rejected: 0 },
    ]),
  ],
})

async function* asLines(
  { import_id, sheets, total, columns, warnings, resumed, earlier, results, totals, preview, cost }: Import,
  request: FastifyRequest,
) {
  yield toLines([{ type: 'start', import_id, sheets, total, columns, warnings, resumed, earlier }])
  try {
    for await (const rows of eachPatiently(request, results)) {
      yield toLines(
        rows.map((row) => ({
          type: 'row',
          ...row,
          cells: row.outcome === 'accepted' ? undefined : row.cells,
        })),
      )
    }
    yield toLines([{ type: 'done', import_id, ...totals, ...cost, preview }])
  } catch (error) {
    yield toLines([{ ...problemBody(asProblem(error, request), request.id), type: 'error' }])
  }
}

/** Runs the import to its end. Every row of a large file may have something to report, so that goes to disk. */
async function writeReport(
  { import_id, sheets, results, totals, columns, warnings, earlier, preview, cost }: Import,
  report: FileHandle,
): Promise<void> {
  let separator = ''
  await report.appendFile('{"rows":[')
  for await (const rows of results) {
    const notable = rows.filter((row) => row.outcome !== 'accepted' || row.warnings.length > 0)
    if (notable.length === 0) continue
    await report.appendFile(
      separator + notable.map((row) => JSON.stringify({ ...row, cells: undefined })).join(),
    )
    separator = ','
  }
  await report.appendFile(
    `],${JSON.stringify({ import_id, sheets, columns, warnings, earlier, preview, ...totals, ...cost }).slice(1)}`,
  )
}

const importLeads: FastifyPluginAsyncTypebox = async (app) => {
  await app.register(uploads)

  app.post(
    '/leads/import',
    {
      config: { permission: 'leads:create' },
      schema: {
        summary: 'Import a file of leads',
        description: `${FORMATS} A dry run adds \`preview\`, and as \`earlier\` the newest import of the same file for the same client. With \`Accept: ${NDJSON}\`, each row's outcome is streamed.`,
        tags: ['Leads'],
        querystring: Query,
        rawBody: UPLOAD_BODY,
        rawReply: { 'application/json': Report, [NDJSON]: Lines },
        problems: ['unreadable_file', 'not_found', 'conflict', 'overloaded'],
      },
    },
    async (request, reply) => {
      const { actor, query } = request
      const sender = { actor, owner: await ownerFor(app.access, actor, query.client_id) }
      const options = importOptions(query)

      await withUpload(request, reply, async ({ file, charset }) => {
        const opened = await openImport(app.intake, sender, file, {
          ...options,
          charset,
          fileName: query.file_name,
          resume: query.resume,
        })
        if (preferredType(request, ['application/json', NDJSON]) === NDJSON) {
          return sendPieces(reply, NDJSON, asLines(opened, request))
        }
        const report = await scratchFile()
        try {
          await writeReport(opened, report)
          await sendPieces(reply, 'application/json; charset=utf-8', chunksOf(report))
        } finally {
          await report.close()
        }
      })
      return reply
    },
  )
}

export default importLeads
