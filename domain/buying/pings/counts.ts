import { PendingCounts } from '#db/pending-counts.js'
import { quarterHourOf } from '#domain/leads/books/counts.js'

export class PingCounts extends PendingCounts<'ping_counts'> {
  constructor() {
    super('ping_counts', { key: ['quarter_hour', 'client_id', 'outcome', 'cause'], columns: ['count'] })
  }

  count(at: number, client_id: string, outcome: string, cause = ''): void {
    this.add({ quarter_hour: quarterHourOf(at), client_id, outcome, cause, count: 1 })
  }
}
