; The medicine must arrive. The rest is worth doing only where it pays.
(define (problem busy-day)
  (:domain delivery)
  (:objects depot market clinic school - place
            bike van - courier
            medicine cake - parcel)
  (:init (road depot market) (road market clinic) (road market school)
         (at bike depot) (free bike) (at van market) (free van)
         (at medicine depot) (at cake market))
  (:goal (and (at medicine clinic)
              (preference party (at cake school))
              (preference parked (at bike depot))))
  (:constraints (preference quiet (always (not (at van school)))))
  (:metric minimize (+ (total-cost)
                       (* 10 (is-violated party))
                       (* 2.5 (is-violated parked))
                       (* 3 (is-violated quiet)))))
