import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Values } from '../../components/form.js'
import { label } from '../../format.js'
import { useFieldTargets } from '../../session.js'
import { TARGET_NAMES } from '../import/columns.js'

export function fieldMapIn({ all }: Values): Record<string, string> {
  const targets = all('field_map.ours')
  return Object.fromEntries(all('field_map.theirs').map((name, at) => [name.trim(), targets[at] ?? '']))
}

export function FieldMapField({ value }: { value: Record<string, string> }): JSX.Element {
  const [rows, setRows] = useState(() => Object.entries(value))
  const targets = useFieldTargets()
  return (
    <fieldset class="conditions" name="field_map">
      <legend>The partner's own names</legend>
      {rows.map((row) => (
        <div key={row} class="condition">
          <input
            name="field_map.theirs"
            aria-label="Their name"
            defaultValue={row[0]}
            placeholder="Tel"
            autocomplete="off"
            required
          />
          <span class="muted">is read as</span>
          <select name="field_map.ours" aria-label="Our field">
            {[...new Set([row[1], ...targets])].map((target) => (
              <option key={target} value={target}>
                {TARGET_NAMES[target] ?? label(target)}
              </option>
            ))}
          </select>
          <button type="button" data-edits onClick={() => setRows(rows.filter((other) => other !== row))}>
            Remove
          </button>
        </div>
      ))}
      <div class="actions">
        <small class="muted">Usual names are understood without this.</small>
        <button type="button" data-edits onClick={() => setRows([...rows, ['', 'phone']])}>
          Add a name
        </button>
      </div>
    </fieldset>
  )
}
