; Couriers carry parcels between places, one parcel at a time.
(define (domain delivery)
  (:requirements :adl :action-costs :preferences :constraints)
  (:types place courier parcel)
  (:predicates (road ?from ?to - place)
               (at ?thing - (either courier parcel) ?where - place)
               (carries ?c - courier ?p - parcel)
               (free ?c - courier))
  (:functions (total-cost) - number)

  (:action ride
    :parameters (?c - courier ?from ?to - place)
    :precondition (and (at ?c ?from) (or (road ?from ?to) (road ?to ?from)))
    :effect (and (not (at ?c ?from)) (at ?c ?to) (increase (total-cost) 2)))

  (:action pick-up
    :parameters (?c - courier ?p - parcel ?where - place)
    :precondition (and (at ?c ?where) (at ?p ?where) (free ?c))
    :effect (and (not (at ?p ?where)) (not (free ?c)) (carries ?c ?p) (increase (total-cost) 1)))

  (:action drop
    :parameters (?c - courier ?p - parcel ?where - place)
    :precondition (and (at ?c ?where) (carries ?c ?p))
    :effect (and (not (carries ?c ?p)) (free ?c) (at ?p ?where) (increase (total-cost) 1))))
