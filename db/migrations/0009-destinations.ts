export default {
  'changing tables': /* sql */ `
    alter table leads add untaken boolean;

    -- From credit on, the columns change as leads are routed and sent. Every change is made under the leads lock.
    create table destinations (
      id text collate "C" primary key,
      settings json not null,
      sealed_secrets text,
      created_at timestamptz not null,
      revision text not null,
      deleted boolean not null default false,
      credit integer not null default 0,
      day date,
      routed integer not null default 0,
      busy_until timestamptz,
      answered_at timestamptz,
      paused_since timestamptz,
      pause_reason text,
      probe_at timestamptz,
      failures integer not null default 0,
      denials integer not null default 0
    ) with (fillfactor = 30);

    create table handoffs (
      lead_id uuid not null,
      destination_id text collate "C" not null,
      state text collate "C" not null,
      reference text,
      reason text,
      urgency smallint not null,
      tries integer not null,
      may_have_arrived boolean not null,
      next_attempt_at timestamptz,
      review_at timestamptz,
      opt_out text,
      opt_out_phones text[],
      queued_at timestamptz not null,
      updated_at timestamptz not null,
      primary key (lead_id, destination_id)
    );
    create index on handoffs (destination_id, state, lead_id);
    create index on handoffs (destination_id, urgency, next_attempt_at) where next_attempt_at is not null;
    create index on handoffs (destination_id) where opt_out in ('pending', 'failed')`,

  'indexing leads that no destination took': /* sql */ `
    create index leads_untaken_idx on leads (id) where untaken and status = 'new' and not do_not_call`,
}
