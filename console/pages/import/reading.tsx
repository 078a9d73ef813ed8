import type { JSX } from 'preact'
import { at } from '../../api.js'
import { ActionButton } from '../../components/dialog.js'
import { Field } from '../../components/form.js'
import { useLoad } from '../../loading.js'
import { save } from '../../saving.js'
import type { Choice } from '../../session.js'
import { LEFT_OUT } from './columns.js'

const ENCODINGS: Choice[] = [
  ['', 'As it seems'],
  ['utf-8', 'UTF-8'],
  ['windows-1252', 'Western (windows-1252)'],
  ['macintosh', 'Western (Mac)'],
  ['cp850', 'Western (DOS)'],
  ['windows-1250', 'Central European (windows-1250)'],
  ['windows-1257', 'Baltic (windows-1257)'],
  ['windows-1251', 'Cyrillic (windows-1251)'],
  ['windows-1253', 'Greek (windows-1253)'],
  ['windows-1254', 'Turkish (windows-1254)'],
  ['windows-1255', 'Hebrew (windows-1255)'],
  ['windows-1256', 'Arabic (windows-1256)'],
  ['gbk', 'Simplified Chinese (GBK)'],
  ['big5', 'Traditional Chinese (Big5)'],
  ['shift_jis', 'Japanese (Shift JIS)'],
  ['euc-kr', 'Korean (EUC-KR)'],
]

/** A workbook's sheet, or a text file's encoding. */
export function ReadingChoice({
  sheets,
  chosen,
  onChange,
}: {
  sheets: string[]
  chosen: Record<string, string>
  onChange: (option: Record<string, string>) => void
}): JSX.Element {
  function choose({ target }: Event): void {
    const { name, value } = target as HTMLSelectElement
    onChange({ [name]: value })
  }
  return (
    <div class="filters" onInput={choose}>
      {sheets.length > 0 ? (
        <Field name="sheet" label="Sheet" choices={sheets.map((name) => [name, name])} value={chosen.sheet} />
      ) : (
        <Field name="encoding" label="Encoding" choices={ENCODINGS} value={chosen.encoding} />
      )}
    </div>
  )
}

/** A column's position means nothing in the partner's next file, so only names are kept. */
export function SaveMapping({
  clientId,
  fieldMap,
}: {
  clientId: string
  fieldMap: Record<string, string>
}): JSX.Element | null {
  const url = at('/clients/{client_id}', { client_id: clientId })
  const named = Object.entries(fieldMap).filter(
    ([name, target]) => !/^column \d+$/.test(name) && target !== LEFT_OUT,
  )
  const client = useLoad(named.length > 0 && url).data
  if (!client || named.length === 0) return null
  const keep = () => save(url, client, { field_map: { ...client.field_map, ...Object.fromEntries(named) } })
  return named.every(([name, target]) => client.field_map[name] === target) ? (
    <span role="status">
      Saved for this partner's files and posts.
      {Object.values(fieldMap).includes(LEFT_OUT) && ' A column is left out of this file only.'}
    </span>
  ) : (
    <ActionButton onClick={keep}>Save for this partner</ActionButton>
  )
}
