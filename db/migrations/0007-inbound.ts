export default /* sql */ `
create table inbound_urls (
  id text primary key,
  client_id text not null references clients,
  purpose text not null,
  name text,
  secret_hash text not null unique,
  created_at timestamptz not null default now()
);

alter table clients add accept_if jsonb not null default '[]';

alter table do_not_call add flagged_leads uuid[];
create index on do_not_call using gin (flagged_leads) where flagged_leads is not null;

alter table rejections add opt_out jsonb;
create index on rejections (id) where opt_out is not null;

create table rereadings (
  rules text primary key,
  done_through uuid,
  finished boolean not null
);
`
