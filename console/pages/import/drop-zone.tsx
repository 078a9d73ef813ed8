import type { JSX } from 'preact'
import { useState } from 'preact/hooks'

export function DropZone({ onFile }: { onFile: (file: File) => void }): JSX.Element {
  const [isOver, setOver] = useState(false)
  function take(files?: FileList | null): void {
    setOver(false)
    if (files?.[0]) onFile(files[0])
  }
  return (
    <label
      class={isOver ? 'drop over' : 'drop'}
      onDragOver={(event) => {
        event.preventDefault()
        setOver(true)
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault()
        take(event.dataTransfer?.files)
      }}
    >
      <strong>Drop a file here, or choose one</strong>
      <span class="muted">
        CSV, TSV, xlsx, HTML or JSON Lines, zipped or not, up to 100 MiB and 500,000 rows. Nothing is stored
        until you say so.
      </span>
      <input class="unseen" type="file" onChange={(event) => take(event.currentTarget.files)} />
    </label>
  )
}
