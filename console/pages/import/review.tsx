import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { Table } from '../../components/table.js'
import { counted, dateTime, fullName, number, phone } from '../../format.js'
import { isUnsure } from '../../request.js'
import { useCan, useClients, useFieldTargets } from '../../session.js'
import type { Column, ImportRecord } from '../../types.js'
import { Columns } from './columns.js'
import { Outcome } from './outcome.js'
import { ReadingChoice, SaveMapping } from './reading.js'
import { rowsIn, useImport, type ImportOptions } from './run.js'

const PREVIEW_ROWS = 10

interface Props {
  file: File
  clientId: string
  /** While the import runs, it shows and sends nothing, and keeps the user's choices. */
  isPaused: boolean
  onImport: (options: ImportOptions) => void
}

function Earlier({ earlier, onAnew }: { earlier: ImportRecord; onAnew?: () => void }) {
  const when = `${dateTime(earlier.created_at)}${earlier.created_by ? ` (${earlier.created_by})` : ''}`
  return (
    <Notice tone="info">
      {onAnew
        ? `An import of this file from ${when} has stored ${number(rowsIn(earlier))} of its ${number(earlier.total)} rows. It goes on after those. `
        : `This file was imported for this partner on ${when}, and ${counted(earlier.accepted, 'lead')} came of it.`}
      {onAnew && <button onClick={onAnew}>Start again instead</button>}
    </Notice>
  )
}

/** A dry run of the file, which starts over whenever a column is corrected. */
export function Review({ file, clientId, isPaused, onImport }: Props): JSX.Element | null {
  const [fieldMap, setFieldMap] = useState<Record<string, string>>({})
  const [columns, setColumns] = useState<Column[]>([])
  const targets = useFieldTargets()
  const [reading, setReading] = useState<Record<string, string>>({})
  const [sheets, setSheets] = useState<string[]>([])
  // The unfinished import of this file, if a dry run has found one for this partner and sheet.
  const [found, setFound] = useState<{ scope: string; resume?: string }>()
  const scope = `${clientId} ${reading.sheet}`
  const resume = found?.scope === scope ? found.resume : undefined
  const options = {
    ...reading,
    client_id: clientId,
    file_name: file.name.slice(0, 255),
    field_map: JSON.stringify(fieldMap),
    resume,
  }
  const run = useImport(!isPaused && { ...options, dry_run: true }, file)
  const earlier = run.start?.earlier
  useEffect(() => {
    if (earlier && found?.scope !== scope && rowsIn(earlier) < earlier.total)
      setFound({ scope, resume: earlier.id })
  }, [earlier])
  const partner = useClients().data?.find(({ client_id }) => client_id === clientId)
  // Once a sheet is chosen, the answer names that one alone.
  useEffect(() => void (run.start && !reading.sheet && setSheets(run.start.sheets)), [run.start])
  const savesMapping = useCan()('clients:manage')
  const read = run.start?.columns ?? run.error?.columns
  useEffect(() => read && setColumns(read), [read])
  const { preview = [] } = run.end ?? {}
  const ready = run.end ? run.end.accepted - (run.start?.resumed?.accepted ?? 0) : 0
  if (isPaused) return null

  return (
    <>
      <ReadingChoice sheets={sheets} chosen={reading} onChange={setReading} />
      {partner?.disabled && (
        <Notice tone="bad">
          {partner.name} is disabled, so nothing can be imported for it. Enable it first.
        </Notice>
      )}
      {partner?.test_mode && (
        <Notice tone="warn">
          {partner.name} is in test mode, so these would be test leads, which nobody calls or pays for.
        </Notice>
      )}
      {earlier && <Earlier earlier={earlier} onAnew={resume ? () => setFound({ scope }) : undefined} />}
      {run.end?.check_requests && (
        <Notice tone="info">
          The centre's checks would make {counted(run.end.check_requests, 'paid request')}, and may refuse
          some of these leads.
        </Notice>
      )}
      <Outcome run={run} file={file} isDryRun>
        {run.error && isUnsure(run.error) && <button onClick={run.retry}>Try again</button>}
        {run.end && (ready > 0 || resume) && !partner?.disabled && (
          <button class="primary" onClick={() => onImport(options)}>
            {resume ? 'Resume with' : 'Import'} {counted(ready, partner?.test_mode ? 'test lead' : 'lead')}
          </button>
        )}
      </Outcome>
      <Columns
        columns={columns}
        targets={targets}
        about="How each one was read. Custom keeps a value under its own heading."
        fieldMap={fieldMap}
        onChange={setFieldMap}
        actions={savesMapping && <SaveMapping clientId={clientId} fieldMap={fieldMap} />}
      />
      {preview.length > 0 && (
        <Card title="Preview" about="The first leads, as they would be stored.">
          <Table
            rows={preview.slice(0, PREVIEW_ROWS)}
            columns={[
              [
                'Name',
                (lead) => (
                  <>
                    {fullName(lead)} {lead.do_not_call && <Badge of="do_not_call" />}
                  </>
                ),
              ],
              ['Phone', (lead) => lead.phone && phone(lead.phone), 'nowrap'],
              ['E-mail', (lead) => lead.email],
              ['Place', (lead) => [lead.city, lead.region, lead.postal_code].filter(Boolean).join(', ')],
              ['Custom', (lead) => Object.keys(lead.custom).join(', ')],
            ]}
          />
        </Card>
      )}
    </>
  )
}
