-- Stamps order each merchant's leases, grants and endings. Triggers give them, so that what the previous release's
-- processes write is stamped too. A row from before this migration has none, and its times stand in for them.

ALTER TABLE "connections" ADD COLUMN "grant_stamp" DOUBLE PRECISION,
  ADD COLUMN "token_stamp" DOUBLE PRECISION,
  ADD COLUMN "lease_stamp" DOUBLE PRECISION;

CREATE TABLE "last_stamps" (
    "merchant_id" UUID NOT NULL,
    "stamp" DOUBLE PRECISION NOT NULL,

    CONSTRAINT "last_stamps_pkey" PRIMARY KEY ("merchant_id")
);

CREATE INDEX "last_stamps_stamp_idx" ON "last_stamps"("stamp");

CREATE FUNCTION as_stamp(at timestamptz) RETURNS double precision LANGUAGE sql IMMUTABLE
  RETURN round(date_part('epoch', at) * 1000);

CREATE FUNCTION stamp_after(last double precision) RETURNS double precision LANGUAGE sql
  RETURN greatest(as_stamp(clock_timestamp()), last + 1);

-- A connection keeps its own latest stamps, so that a refresh writes no other table.
CREATE FUNCTION last_stamp(merchant uuid) RETURNS double precision LANGUAGE sql STABLE
  RETURN greatest(0,
    (SELECT stamp FROM last_stamps WHERE merchant_id = merchant),
    (SELECT as_stamp(at) FROM ended_grants WHERE merchant_id = merchant),
    (SELECT greatest(grant_stamp, lease_stamp,
        coalesce(token_stamp, as_stamp(greatest(connected_at, last_refreshed_at, refresh_issued_at))))
      FROM connections WHERE merchant_id = merchant));

CREATE FUNCTION remember_stamp(merchant uuid, given double precision) RETURNS double precision LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO public.last_stamps AS s VALUES (merchant, given)
  ON CONFLICT (merchant_id) DO UPDATE SET stamp = greatest(s.stamp, excluded.stamp);
  RETURN given;
END $$;

-- A row that comes with its stamps is being restored, and keeps them.
CREATE FUNCTION stamp_grant() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.grant_stamp := public.stamp_after(public.last_stamp(NEW.merchant_id));
  NEW.token_stamp := NEW.grant_stamp;
  RETURN NEW;
END $$;

CREATE TRIGGER grant_stored BEFORE INSERT ON connections
  FOR EACH ROW WHEN (NEW.grant_stamp IS NULL) EXECUTE FUNCTION stamp_grant();

-- This release stores tokens with their lease's stamp. The previous one's get a stamp of their own, unless
-- no lease is held. They are then being restored, and a new stamp would put them after another journal's newer ones.
CREATE FUNCTION stamp_refresh() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  stored double precision :=
    coalesce(OLD.token_stamp, public.as_stamp(greatest(OLD.connected_at, OLD.last_refreshed_at, OLD.refresh_issued_at)));
  fresh double precision := public.stamp_after(greatest(OLD.grant_stamp, OLD.lease_stamp, stored));
BEGIN
  IF NEW.version = OLD.version THEN NEW.lease_stamp := fresh;
  ELSIF OLD.lease_until > clock_timestamp() THEN NEW.token_stamp := fresh;
  ELSE NEW.token_stamp := greatest(stored + 1, public.as_stamp(NEW.refresh_issued_at));
  END IF;
  RETURN NEW;
END $$;

CREATE TRIGGER lease_taken BEFORE UPDATE OF lease_owner ON connections
  FOR EACH ROW WHEN (NEW.lease_owner IS NOT NULL AND NEW.lease_owner IS DISTINCT FROM OLD.lease_owner)
  EXECUTE FUNCTION stamp_refresh();

CREATE TRIGGER tokens_stored_unstamped BEFORE UPDATE OF version ON connections
  FOR EACH ROW WHEN (NEW.version <> OLD.version AND NEW.token_stamp IS NOT DISTINCT FROM OLD.token_stamp)
  EXECUTE FUNCTION stamp_refresh();

-- The previous release restores a grant by storing it, and then setting when it began. It counts as of then.
CREATE FUNCTION stamp_restored_grant() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.grant_stamp := greatest(public.as_stamp(NEW.connected_at),
    (SELECT public.as_stamp(at) + 1 FROM public.ended_grants WHERE merchant_id = NEW.merchant_id));
  NEW.token_stamp := greatest(NEW.grant_stamp, public.as_stamp(NEW.refresh_issued_at));
  RETURN NEW;
END $$;

CREATE TRIGGER grant_restored BEFORE UPDATE OF connected_at ON connections
  FOR EACH ROW EXECUTE FUNCTION stamp_restored_grant();

CREATE FUNCTION keep_last_stamp() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM public.remember_stamp(OLD.merchant_id, public.last_stamp(OLD.merchant_id));
  RETURN OLD;
END $$;

CREATE TRIGGER grant_erased BEFORE DELETE ON connections FOR EACH ROW EXECUTE FUNCTION keep_last_stamp();

-- An ending's time is its stamp, so that format 3's endings need no other form.
CREATE OR REPLACE FUNCTION note_ended_grant() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO public.ended_grants
  VALUES (OLD.id, to_timestamp(public.remember_stamp(OLD.id, public.stamp_after(public.last_stamp(OLD.id))) / 1000))
  ON CONFLICT (merchant_id) DO UPDATE SET at = excluded.at;
  RETURN NULL;
END $$;
