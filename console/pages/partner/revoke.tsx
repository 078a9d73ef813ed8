import type { JSX } from 'preact'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'

export function Revoke({
  path,
  what = 'key',
  onDone,
}: {
  path: string
  what?: string
  onDone: () => void
}): JSX.Element {
  return (
    <DialogButton
      danger
      text="Revoke"
      title={`Revoke this ${what}?`}
      onSubmit={() => api('DELETE', path)}
      onDone={onDone}
    >
      <p>Whatever uses it is refused within a second.</p>
    </DialogButton>
  )
}
