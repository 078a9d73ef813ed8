import type { JSX } from 'preact'
import { number, shortDay } from '../format.js'

export interface Day {
  day: string
  accepted: number
  refused: number
  href?: string
}

/** A round number, at least the largest value, whose half is round too. */
function scaleFor(largest: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(largest, 10)))
  return unit * ([1, 1.2, 1.6, 2, 3, 4, 6, 8].find((step) => step * unit >= largest) ?? 10)
}

export function DayChart({ days }: { days: Day[] }): JSX.Element {
  const top = scaleFor(Math.max(...days.map(({ accepted, refused }) => accepted + refused)))
  const height = (value: number) => ({ height: `${(100 * value) / top}%` })
  const describe = ({ day, accepted, refused }: Day) =>
    `${shortDay(day)}: ${number(accepted)} accepted, ${number(refused)} not`
  const marked = [...new Set([days[0], days[Math.floor(days.length / 2)], days.at(-1)])]
  return (
    <div class="chart">
      <div class="scale" aria-hidden="true">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{number(value)}</span>
        ))}
      </div>
      <ol aria-label="Leads on each day">
        {days.map((day) => (
          <li key={day.day} title={describe(day)}>
            {day.href ? (
              <a href={day.href} tabIndex={-1} aria-label={describe(day)} />
            ) : (
              <span class="unseen">{describe(day)}</span>
            )}
            <i class="refused" style={height(day.refused)} />
            <i style={height(day.accepted)} />
          </li>
        ))}
      </ol>
      <div class="days" aria-hidden="true">
        {marked.map((day) => day && <span key={day.day}>{shortDay(day.day)}</span>)}
      </div>
    </div>
  )
}
