import type { ComponentChildren, JSX } from 'preact'
import { Card } from '../../components/layout.js'
import { label } from '../../format.js'
import type { Column } from '../../types.js'

const LABELS: Record<string, string> = { '': 'Left out', other_phone: 'Phone, or second' }

interface Props {
  columns: Column[]
  targets: string[]
  about: string
  actions?: ComponentChildren
  fieldMap: Record<string, string>
  onChange: (fieldMap: Record<string, string>) => void
}

/** How a file's columns were read, with a way to correct each. */
export function Columns({ columns, targets, about, actions, fieldMap, onChange }: Props): JSX.Element | null {
  if (columns.length === 0) return null
  return (
    <Card title="Columns" about={about} actions={actions}>
      <div class="mapping">
        {columns.map(({ header, field, guessed }, index) => {
          const isRepeated = columns.some((other, at) => other.header === header && at !== index)
          const name = isRepeated ? `column ${index + 1}` : header
          return (
            <label key={index} class="field">
              <span>
                {header} {guessed && <span class="badge warn">Guessed</span>}
              </span>
              <select
                disabled={field === null}
                value={fieldMap[name] ?? field ?? ''}
                onChange={(event) => onChange({ ...fieldMap, [name]: event.currentTarget.value })}
              >
                {(field === null ? [''] : [...new Set([...targets, field])]).map((target) => (
                  <option key={target} value={target}>
                    {LABELS[target] ?? label(target)}
                  </option>
                ))}
              </select>
            </label>
          )
        })}
      </div>
    </Card>
  )
}
