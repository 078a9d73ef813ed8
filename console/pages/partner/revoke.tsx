import type { JSX } from 'preact'
import { remove, type Target } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'

export function Revoke({ url, what = 'key' }: { url: Target<'delete'>; what?: string }): JSX.Element {
  return (
    <DialogButton danger text="Revoke" title={`Revoke this ${what}?`} onSubmit={() => remove(url)}>
      <p>Whatever uses it is refused within a second.</p>
    </DialogButton>
  )
}
