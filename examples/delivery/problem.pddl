; The medicine must arrive before the cake does.
(define (problem morning-round)
  (:domain delivery)
  (:objects depot market clinic school - place
            bike van - courier
            medicine cake - parcel)
  (:init (road depot market) (road market clinic) (road market school)
         (at bike depot) (free bike) (at van market) (free van)
         (at medicine depot) (at cake market))
  (:goal (and (at medicine clinic) (at cake school)))
  (:constraints (sometime-before (at cake school) (at medicine clinic)))
  (:metric minimize (total-cost)))
