import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { asApiError, query, request, type ApiError } from '../../api.js'
import { ActionButton } from '../../components/dialog.js'
import { Card, Figures, Page } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { number } from '../../format.js'
import type { ListImport } from '../../types.js'
import { Columns } from './columns.js'
import { DropZone } from './drop-zone.js'

const TARGETS = ['phone', 'other_phone', 'area_code', 'phone_code', 'country', 'do_not_call', 'custom']

function Report({
  accepted,
  duplicates,
  skipped,
  rejected,
  warnings,
  rows,
  isStored,
}: ListImport & { isStored: boolean }) {
  return (
    <>
      <Figures
        items={[
          [isStored ? 'Rows added' : 'Rows to add', number(accepted)],
          ['Listed already', number(duplicates)],
          ['Left out', number(skipped)],
          ['Unreadable', number(rejected)],
        ]}
      />
      {warnings.map(({ message }) => (
        <Notice key={message} tone="warn">
          {message}
        </Notice>
      ))}
      {rows.length > 0 && (
        <Card title="Unreadable rows" about="Any good number in them counts all the same.">
          <div class="stack">
            <pre tabIndex={0}>
              {rows
                .slice(0, 100)
                .map(
                  ({ sheet, row, errors }) =>
                    `${sheet ? `${sheet}, row` : 'Row'} ${row}: ${errors[0]?.message}\n`,
                )}
            </pre>
          </div>
        </Card>
      )}
    </>
  )
}

/** A dry run of the file, which starts over whenever a column is corrected. */
function Review({ file }: { file: File }) {
  const [fieldMap, setFieldMap] = useState<Record<string, string>>({})
  const [state, setState] = useState<{ data?: ListImport; error?: ApiError; isStored?: boolean }>({})
  async function send(dry_run: boolean, signal?: AbortSignal): Promise<void> {
    const options = query({ dry_run: String(dry_run), field_map: JSON.stringify(fieldMap) })
    const reply = await request(`do-not-call/import${options}`, { method: 'POST', body: file, signal })
    setState({ data: (await reply.json()) as ListImport, isStored: !dry_run })
  }
  useEffect(() => {
    const abort = new AbortController()
    send(true, abort.signal).catch(
      (error: unknown) => abort.signal.aborted || setState({ error: asApiError(error) }),
    )
    return () => abort.abort()
  }, [fieldMap])

  return (
    <Loaded of={{ ...state, reload: () => setFieldMap({ ...fieldMap }) }}>
      {(report) => (
        <>
          <Card
            title={state.isStored ? 'The numbers are on the list' : 'Nothing is stored yet'}
            actions={
              !state.isStored && <ActionButton onClick={() => send(false)}>List these numbers</ActionButton>
            }
          />
          <Report {...report} isStored={!!state.isStored} />
          {!state.isStored && (
            <Columns
              columns={report.columns}
              targets={TARGETS}
              about="Every phone column is listed, and no custom one."
              fieldMap={fieldMap}
              onChange={setFieldMap}
            />
          )}
        </>
      )}
    </Loaded>
  )
}

export function DoNotCallImport(): JSX.Element {
  const [file, setFile] = useState<File>()
  return (
    <Page
      title="Import numbers"
      back={['/console/do-not-call', 'Do not call']}
      about={file?.name ?? 'A table with phone columns, or a bare list of numbers.'}
      actions={file && <button onClick={() => setFile(undefined)}>Choose another file</button>}
    >
      {file ? <Review file={file} /> : <DropZone onFile={setFile} />}
    </Page>
  )
}
