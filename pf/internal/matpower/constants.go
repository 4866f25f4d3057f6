package matpower

import (
	"strconv"
	"strings"
	"sync"

	"example.com/gridflow/pf/internal/matlab"
)

// indexFunctions lists what each of MATPOWER's idx_ functions returns, in
// order. A name without a number is one more than the name before it.
var indexFunctions = map[string]string{
	"idx_bus": `PQ=1 PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN
		LAM_P LAM_Q MU_VMAX MU_VMIN`,
	"idx_gen": `GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN
		PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF`,
	"idx_brch": `F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF MU_ST
		ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX`,
	"idx_cost": `PW_LINEAR=1 POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST`,
	"idx_ct": `CT_LABEL=1 CT_PROB CT_TABLE CT_TBUS=1 CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH
		CT_ROW=4 CT_COL CT_CHGTYPE CT_REP=1 CT_REL CT_ADD CT_NEWVAL=7 CT_TLOAD=7 CT_TAREALOAD
		CT_LOAD_ALL_PQ=1 CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P
		CT_TGENCOST=9 CT_TAREAGENCOST CT_MODCOST_F=-1 CT_MODCOST_X=-2`,
}

// dcLineFields are those of the struct that idx_dcline returns.
const dcLineFields = `F_BUS=1 T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1
	MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT`

func eachConstant(list string, visit func(name string, value float64)) {
	value := 0
	for entry := range strings.FieldsSeq(list) {
		value++
		name, number, numbered := strings.Cut(entry, "=")
		if numbered {
			value, _ = strconv.Atoi(number)
		}
		visit(name, float64(value))
	}
}

// library is the part of MATPOWER that its data files call.
var library = sync.OnceValue(func() *matlab.Library {
	all := map[string]float64{}
	functions := map[string]func([]matlab.Value) []matlab.Value{
		"idx_dcline": func([]matlab.Value) []matlab.Value {
			fields := &matlab.Struct{}
			eachConstant(dcLineFields, func(name string, value float64) { fields.Set(name, matlab.Scalar(value)) })
			return []matlab.Value{fields}
		},
		// DC lines are modelled in any case.
		"toggle_dcline": func(args []matlab.Value) []matlab.Value {
			if len(args) != 2 || args[1] != matlab.Text("on") {
				return nil
			}
			return args[:1]
		},
	}
	for function, list := range indexFunctions {
		var results []matlab.Value
		eachConstant(list, func(name string, value float64) {
			all[name] = value
			results = append(results, matlab.Scalar(value))
		})
		functions[function] = func([]matlab.Value) []matlab.Value { return results }
	}
	return &matlab.Library{Functions: functions, Scripts: map[string]map[string]float64{"define_constants": all}}
})
