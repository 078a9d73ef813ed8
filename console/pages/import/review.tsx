import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { Card } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { Table } from '../../components/table.js'
import { fullName, number, phone } from '../../format.js'
import { useCan, useFieldTargets } from '../../session.js'
import type { Column } from '../../types.js'
import { Columns } from './columns.js'
import { Outcome } from './outcome.js'
import { ReadingChoice, SaveMapping } from './reading.js'
import { useImport } from './run.js'

const PREVIEW_ROWS = 10

interface Props {
  file: File
  clientId: string
  pathFor: (options: Record<string, string>) => string
  onImport: (path: string) => void
}

/** A dry run of the file, which starts over whenever a column is corrected. */
export function Review({ file, clientId, pathFor, onImport }: Props): JSX.Element {
  const [fieldMap, setFieldMap] = useState<Record<string, string>>({})
  const [columns, setColumns] = useState<Column[]>([])
  const targets = useFieldTargets()
  const [reading, setReading] = useState<Record<string, string>>({})
  const [sheets, setSheets] = useState<string[]>([])
  const options = { ...reading, field_map: JSON.stringify(fieldMap) }
  const run = useImport(pathFor({ ...options, dry_run: 'true' }), file)
  // Once a sheet is chosen, the answer names that one alone.
  useEffect(() => void (run.start && !reading.sheet && setSheets(run.start.sheets)), [run.start])
  const savesMapping = useCan()('clients:manage')
  const read = run.start?.columns ?? run.error?.columns
  useEffect(() => read && setColumns(read), [read])
  const { accepted = 0, preview = [] } = run.end ?? {}

  return (
    <>
      <ReadingChoice sheets={sheets} onChange={setReading} />
      <Outcome run={run} file={file} isDryRun>
        {accepted > 0 && (
          <button class="primary" onClick={() => onImport(pathFor(options))}>
            Import {number(accepted)} {accepted === 1 ? 'lead' : 'leads'}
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
