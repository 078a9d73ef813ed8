import type { JSX } from 'preact'

/** An address that somebody else gave. It is a link only if it is http or https, and paper shows it in full. */
export function OutsideLink({ url }: { url: string }): JSX.Element {
  if (!/^https?:\/\/\S+$/i.test(url)) return <>{url}</>
  return (
    <a class="outside" href={url} target="_blank" rel="noreferrer">
      {url}
    </a>
  )
}
