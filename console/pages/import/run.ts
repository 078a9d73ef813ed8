import { useEffect, useState } from 'preact/hooks'
import { protectCell, REFUSAL_COLUMNS } from '#domain/sheets/cells.js'
import { ApiError, asApiError, request } from '../../api.js'
import type { Column, FieldNote, PreviewLead, RowResult, Totals } from '../../types.js'

type Line =
  | {
      type: 'start'
      import_id?: string
      sheets: string[]
      total: number
      columns: Column[]
      warnings: FieldNote[]
    }
  | ({ type: 'row' } & RowResult)
  | ({ type: 'done'; preview?: PreviewLead[] } & Totals)
  | { type: 'error'; detail: string }

export interface Run {
  start?: Extract<Line, { type: 'start' }>
  rowsDone: number
  refused: RowResult[]
  end?: Extract<Line, { type: 'done' }>
  error?: ApiError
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

/** Sends the file to the path, again whenever either changes, and follows its rows as they are decided. */
export function useImport(path: string, file: File): Run {
  const [state, setState] = useState<{ path?: string; file?: File; run?: Run }>({})
  useEffect(() => {
    const abort = new AbortController()
    const run: Run = { rowsDone: 0, refused: [] }
    const show = () => abort.signal.aborted || setState({ path, file, run: { ...run } })

    async function follow(): Promise<void> {
      const reply = await request(path, {
        method: 'POST',
        body: file,
        headers: { accept: 'application/x-ndjson' },
        signal: abort.signal,
      })
      for await (const lines of linesOf(reply)) {
        for (const line of lines) {
          if (line.type === 'error') throw new ApiError(line)
          if (line.type === 'start') run.start = line
          else if (line.type === 'done') run.end = line
          else if (++run.rowsDone && line.outcome !== 'accepted') run.refused.push(line)
        }
        show()
      }
    }
    void follow()
      .catch((error: unknown) => (run.error = asApiError(error)))
      .then(show)
    return () => abort.abort()
  }, [path, file])
  return (state.path === path && state.file === file && state.run) || { rowsDone: 0, refused: [] }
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
