import type { ComponentChildren, JSX } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { useThisPage } from '../unfinished.js'

interface Titled {
  title: string
  about?: ComponentChildren
  actions?: ComponentChildren
  children?: ComponentChildren
}

export function Page({
  title,
  about,
  actions,
  children,
  back,
}: Titled & { back?: [href: string, text: string] }): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null)
  const { isShown, setTitle } = useThisPage()
  setTitle(title)
  useEffect(() => void (isShown && (document.title = `${title} · Leadgate`)), [title, isShown])
  // A keyboard or a screen reader starts each page at its top, as after a real page load.
  useEffect(() => {
    // A user who is quicker than this keeps their place.
    if (isShown && !document.activeElement?.closest('.page:not([hidden]), dialog')) heading.current?.focus()
  }, [isShown])
  return (
    <>
      <header class="page-head">
        <div>
          {back && (
            <a class="back" href={back[0]}>
              ← {back[1]}
            </a>
          )}
          <h1 ref={heading} tabIndex={-1}>
            {title}
          </h1>
          {about && <p class="muted">{about}</p>}
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </>
  )
}

export function Card({ title, about, actions, children }: Partial<Titled>): JSX.Element {
  return (
    <section class="card">
      {title && (
        <header>
          <div>
            <h2>{title}</h2>
            {about && <p class="muted">{about}</p>}
          </div>
          <div class="actions">{actions}</div>
        </header>
      )}
      {children}
    </section>
  )
}

/** Names and values. A pair without a value is left out. */
export function Facts({ items }: { items: [name: string, value: ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {items
        .filter(([, value]) => value !== null && value !== undefined && value !== '' && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  )
}

export function Figures({
  items,
}: {
  items: [name: string, value: ComponentChildren, note?: ComponentChildren][]
}): JSX.Element {
  return (
    <dl class="figures">
      {items.map(([name, value, note]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            {value}
            {note && <small class="muted below">{note}</small>}
          </dd>
        </div>
      ))}
    </dl>
  )
}

export function Tabs({
  tabs,
  current,
}: {
  tabs: [href: string, text: string][]
  current: string
}): JSX.Element {
  return (
    <nav class="tabs" aria-label="Sections">
      {tabs.map(([href, text]) => (
        <a key={href} href={href} aria-current={text === current ? 'page' : undefined}>
          {text}
        </a>
      ))}
    </nav>
  )
}
