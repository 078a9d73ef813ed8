import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { at, type Reply } from '../../api.js'
import { refresh } from '../../cache.js'
import { ActionButton } from '../../components/dialog.js'
import { Card, Figures, Page } from '../../components/layout.js'
import { Loaded, Notice } from '../../components/states.js'
import { upload } from '../../files.js'
import { counted, number } from '../../format.js'
import { ApiError, asApiError } from '../../request.js'
import { useThisPage, useUnfinished } from '../../unfinished.js'
import { reasonsOf, sentence } from '../../words.js'
import { Columns } from './columns.js'
import { DropZone } from './drop-zone.js'

type ListImport = Reply<'post', '/do-not-call/import'>

const TARGETS = [
  'phone',
  'other_phone',
  'area_code',
  'phone_code',
  'country',
  'do_not_call',
  'notes',
  'custom',
]
const LABELS = { notes: 'Reason', custom: 'Not used' }

function Report({
  added,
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
          [isStored ? 'Numbers added' : 'Numbers to add', number(added)],
          ['Rows listed already', number(duplicates)],
          ['Rows left out', number(skipped)],
          ['Unreadable rows', number(rejected)],
        ]}
      />
      {warnings.map(({ message }) => (
        <Notice key={message} tone="warn">
          {sentence(message)}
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
                    `${sheet ? `${sheet}, row` : 'Row'} ${row}: ${reasonsOf(errors)}\n`,
                )}
            </pre>
          </div>
        </Card>
      )}
    </>
  )
}

function titleOf({ added }: ListImport, isStored: boolean): string {
  if (added === 0)
    return isStored ? 'Nothing was added to the list' : 'This file would add nothing to the list'
  return isStored ? `${counted(added, 'number')} went on the list` : 'Nothing is stored yet'
}

/** A dry run of the file, which starts over whenever a column is corrected. */
function Review({ file }: { file: File }) {
  const [fieldMap, setFieldMap] = useState<Record<string, string>>({})
  const [state, setState] = useState<{ data?: ListImport; error?: ApiError; isStored?: boolean }>({})
  const { isStored = false } = state
  // One that ends while the user is elsewhere stays until they have seen it.
  const { isShown } = useThisPage()
  useUnfinished(
    isStored
      ? !isShown && state.data && `${titleOf(state.data, true)}.`
      : `${file.name} is not on the list yet.`,
    isStored ? undefined : 'Discard',
  )

  async function send(dry_run: boolean, signal?: AbortSignal): Promise<void> {
    const url = at('/do-not-call/import', { dry_run, field_map: JSON.stringify(fieldMap) })
    const reply = await upload(url, file, 'application/json', signal)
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
    <Loaded of={{ ...state, retry: () => setFieldMap({ ...fieldMap }) }}>
      {(report) => (
        <>
          <Card
            title={titleOf(report, isStored)}
            actions={
              !isStored &&
              report.added > 0 && (
                <ActionButton onClick={() => send(false).finally(refresh)}>List these numbers</ActionButton>
              )
            }
          />
          <Report {...report} isStored={isStored} />
          {!isStored && (
            <Columns
              columns={report.columns}
              targets={TARGETS}
              labels={LABELS}
              about="Every phone column is listed."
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
