import type { ComponentChildren, JSX } from 'preact'
import { Card } from '../../components/layout.js'
import { label } from '../../format.js'
import type { Column } from '../../types.js'

export const LEFT_OUT = 'ignore'

export const TARGET_NAMES: Record<string, string> = {
  [LEFT_OUT]: 'Left out',
  other_phone: 'Phone, or second',
  alt_phone: 'Second phone',
  custom: 'Custom',
}

interface Props {
  columns: Column[]
  targets: string[]
  /** Where a target has another meaning than in a file of leads. */
  labels?: Record<string, string>
  about: string
  actions?: ComponentChildren
  fieldMap: Record<string, string>
  onChange: (fieldMap: Record<string, string>) => void
}

/** How a file's columns were read, with a way to correct each. */
export function Columns({
  columns,
  targets,
  labels,
  about,
  actions,
  fieldMap,
  onChange,
}: Props): JSX.Element | null {
  const names = { ...TARGET_NAMES, ...labels }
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
                disabled={field === null && !fieldMap[name]}
                value={fieldMap[name] ?? field ?? LEFT_OUT}
                onChange={(event) => onChange({ ...fieldMap, [name]: event.currentTarget.value })}
              >
                {[...new Set([...targets, field ?? LEFT_OUT, LEFT_OUT])].map((target) => (
                  <option key={target} value={target}>
                    {names[target] ?? label(target)}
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
