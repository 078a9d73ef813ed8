import { useEffect, useMemo, useState } from 'preact/hooks'
import { protectCell, REFUSAL_COLUMNS } from '#domain/sheets/cells.js'
import { at, type Reply } from '../../api.js'
import { refresh } from '../../cache.js'
import { upload } from '../../files.js'
import { ApiError, asApiError, toApiError } from '../../request.js'
import type { ImportRecord, Problem } from '../../types.js'

export type Totals = Pick<ImportRecord, 'accepted' | 'duplicates' | 'rejected'>
type Report = Reply<'post', '/leads/import'>
type RowResult = Report['rows'][number] & { cells: string[] }

export interface ImportOptions {
  client_id: string
  file_name: string
  field_map: string
  resume?: string
  dry_run?: boolean
}

// The OpenAPI document cannot describe a stream's lines. They are made of the parts of the whole report.
type Line =
  | ({ type: 'start'; total: number; sheets: string[]; resumed?: Totals } & Pick<
      Report,
      'import_id' | 'columns' | 'warnings' | 'earlier'
    >)
  | ({ type: 'row' } & RowResult)
  | ({ type: 'done' } & Totals & Pick<Report, 'preview' | 'check_requests'>)
  | ({ type: 'error' } & Omit<Problem, 'type'>)

export const rowsIn = ({ accepted, duplicates, rejected }: Totals): number => accepted + duplicates + rejected

export interface Run {
  start?: Extract<Line, { type: 'start' }>
  rowsDone: number
  refused: RowResult[]
  end?: Extract<Line, { type: 'done' }>
  error?: ApiError
  retry?: () => void
}

async function* linesOf(reply: Response): AsyncGenerator<Line[]> {
  const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader()
  let unfinished = ''
  for (let piece = await reader?.read(); piece && !piece.done; piece = await reader?.read()) {
    const lines = (unfinished + piece.value).split('\n')
    unfinished = lines.pop() ?? ''
    yield lines.map((line) => JSON.parse(line) as Line)
  }
}

/** Sends the file, again whenever it, the options or `again` change, and follows its rows as they are decided. */
export function useImport(options: ImportOptions | false, file: File, again?: object): Run {
  const url = options && at('/leads/import', options)
  const [tries, setTries] = useState(0)
  const sending = useMemo(() => ({}), [url, file, again, tries])
  const [state, setState] = useState<{ sending?: object; run?: Run }>({})
  useEffect(() => {
    if (!url) return
    const abort = new AbortController()
    const run: Run = { rowsDone: 0, refused: [], retry: () => setTries(tries + 1) }
    const show = () => abort.signal.aborted || setState({ sending, run: { ...run } })

    const follow = async (): Promise<void> => {
      const reply = await upload(url, file, 'application/x-ndjson', abort.signal)
      for await (const lines of linesOf(reply)) {
        for (const line of lines) {
          if (line.type === 'error') throw toApiError(line)
          if (line.type === 'start')
            Object.assign(run, { start: line, rowsDone: line.resumed ? rowsIn(line.resumed) : 0 })
          else if (line.type === 'done') run.end = line
          else if (++run.rowsDone && line.outcome !== 'accepted') run.refused.push(line)
        }
        show()
      }
      if (!run.end) throw new Error('The reply was cut short.')
    }
    void follow()
      .catch((error: unknown) => (run.error = asApiError(error)))
      .then(show)
      .then(() => options.dry_run || refresh())
    return () => abort.abort()
  }, [sending])
  return (state.sending === sending && state.run) || { rowsDone: 0, refused: [] }
}

/** The refused rows with their reasons, in a file that can be mended and imported. */
export function refusedCsv({ start, refused }: Run): string {
  const header = [...REFUSAL_COLUMNS, ...(start?.columns.map((column) => column.header) ?? [])]
  const rows = refused.map(({ row, errors, cells }) => [
    String(row),
    errors.map(({ message }) => message).join('; '),
    ...cells,
  ])
  const quoted = (cell: string) => `"${protectCell(cell).replaceAll('"', '""')}"`
  return `\uFEFF${[header, ...rows].map((cells) => `${cells.map(quoted).join()}\r\n`).join('')}`
}
