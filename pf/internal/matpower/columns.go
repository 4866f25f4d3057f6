package matpower

// The columns of MATPOWER's tables, counted from 0.
const (
	busID = iota
	busType
	busPD
	busQD
	busGS
	busBS
	busArea
	busVM
	busVA
	busBaseKV
	busZone
	busVMax
	busVMin
	busColumns
)

const (
	genBus = iota
	genPG
	genQG
	genQMax
	genQMin
	genVSet
	genMBase
	genStatus
	genPMax
	genPMin
	genColumns // the fewest; version 2 adds optional ones
)

const (
	branchFrom = iota
	branchTo
	branchR
	branchX
	branchB
	branchRateA
	branchRateB
	branchRateC
	branchTap
	branchShift
	branchStatus
	branchAngleMin
	branchAngleMax
	branchPFrom
	branchQFrom
	branchPTo
	branchQTo

	branchColumns = branchStatus + 1 // the fewest
)

const (
	dcFrom = iota
	dcTo
	dcStatus
	dcPFrom
	dcPTo
	dcQFrom
	dcQTo
	dcVFrom
	dcVTo
	dcPMin
	dcPMax
	dcQMinFrom
	dcQMaxFrom
	dcQMinTo
	dcQMaxTo
	dcLoss0
	dcLoss1
	dcColumns
)
