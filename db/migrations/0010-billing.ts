export default {
  'changing tables': /* sql */ `
    alter table clients add prices jsonb not null default '[]', add return_days integer not null default 10,
      add returns_need_approval boolean not null default false;
    alter table leads add price text;
    alter table users add client_id text references clients;

    create table invitations (
      user_id text primary key references users on delete cascade,
      token_hash text not null unique,
      expires_at timestamptz not null
    );

    -- Rows are only ever added. The month is stored, so that a change of TIMEZONE moves nothing.
    create table ledger (
      id uuid not null,
      at timestamptz not null,
      month text collate "C" not null,
      client_id text collate "C" not null,
      kind text collate "C" not null,
      amount numeric not null,
      currency text collate "C" not null,
      lead_id uuid,
      external_id text,
      lead_month text collate "C" not null,
      source text collate "C" not null,
      campaign text collate "C" not null,
      reason text,
      request_key text collate "C",
      primary key (client_id, month, id)
    );
    -- One charge and at most one credit for each lead, whatever the code does.
    create unique index on ledger (lead_id, (kind = 'charge'));
    create index on ledger (client_id, month, id) where kind <> 'charge';
    create unique index on ledger (request_key) where request_key is not null;

    create table ledger_totals (
      month text collate "C" not null,
      client_id text collate "C" not null,
      currency text collate "C" not null,
      kind text collate "C" not null,
      lead_month text collate "C" not null,
      source text collate "C" not null,
      campaign text collate "C" not null,
      count integer not null,
      amount numeric not null,
      primary key (month, client_id, currency, kind, lead_month, source, campaign)
    ) with (fillfactor = 50);

    create table returns (
      id uuid primary key,
      lead_id uuid not null unique,
      client_id text collate "C" not null,
      reason text not null,
      note text,
      state text not null,
      answer_note text,
      created_at timestamptz not null,
      answered_at timestamptz
    );
    create index on returns (client_id, id);
    create index on returns (id) where state = 'pending'`,

  'indexing results': /* sql */ `
    create index leads_result_idx on leads ((work ->> 'result'), id) where work ->> 'result' is not null`,
}
