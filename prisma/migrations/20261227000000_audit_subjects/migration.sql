-- The person or key that something was done to, as it was named at the time.
ALTER TABLE "events" ADD COLUMN "subject_type" TEXT, ADD COLUMN "subject_id" UUID, ADD COLUMN "subject_label" TEXT;

-- For the audit's search. Most events are the worker's, and are in none of these.
CREATE INDEX events_actor_idx ON events (actor_id, id) WHERE actor_id IS NOT NULL;
CREATE INDEX events_subject_idx ON events (subject_id, id) WHERE subject_id IS NOT NULL;
CREATE INDEX events_address_idx ON events (address, id) WHERE address IS NOT NULL;
