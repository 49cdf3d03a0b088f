package glossary

import (
	"cmp"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

var operations = map[string]string{
	"query_token": "获取 Token", "query_stations_info": "查询充电站信息", "query_station_status": "查询设备接口状态",
	"query_station_stats": "查询统计信息", "query_equip_auth": "请求设备认证", "query_equip_business_policy": "查询业务策略",
	"query_start_charge": "请求启动充电", "query_equip_charge_status": "查询充电状态", "query_stop_charge": "请求停止充电",
	"notification_stationStatus": "推送设备状态变化", "notification_stationInfo": "推送充电站信息变化",
	"notification_start_charge_result": "推送启动充电结果", "notification_equip_charge_status": "推送充电状态",
	"notification_stop_charge_result": "推送停止充电结果", "notification_charge_order_info": "推送充电订单", "check_charge_orders": "订单对账",
	"query_terminal_code": "二维码解析", "notification_stationFee": "推送站点价格", "notification_orderInfo": "推送订单信息（监管）",
	"query_start_charge_with_phone_num": "请求启动充电（带手机号）",

	"query_parking_station": "查询场站停车规则", "query_parking_free_info": "查询停车减免信息", "query_parking_free_wave": "申请停车减免",
	"modify_parking_fee_wave_car_number": "修改停车减免车牌", "query_ground_locks": "查询地锁列表", "query_ground_lock_auth": "地锁鉴权",
	"query_drop_lock": "请求降锁", "query_drop_lock_result": "查询降锁结果", "query_open_link": "获取 H5 入口链接",
	"query_confirm_link": "获取 H5 充电确认链接", "query_order_detail_link": "获取订单详情页链接", "query_user_order": "查询用户订单",
	"notification_user_auth": "用户认证", "notification_user_order_info": "推送用户订单",

	"notification_charge_end_order_info": "推送停车票", "query_park_order_list": "查询停车票列表",
	"notification_plate_auth_result": "推送车牌鉴权结果", "notification_park_order_consumed": "停车票核销",

	"start": "启动充电", "stop": "停止充电", "notify.stop": "充电结束通知", "notify.status": "插座状态上报", "notify.param": "获取设备参数",
	"notify.attachParam": "获取附加参数", "notify.cardBalance": "查询卡余额", "notify.cardCharge": "刷卡充电",

	"business/devicedata": "查询设备用量", "control/send": "下发控制指令", "sensor/info": "查询设备列表",
	"collector/info": "查询管理器列表", "control/syncscale": "实时抄表",

	"replenish": "推送充电记录", "replenish/sync": "同步充电进度", "device/sync": "同步设备状态",
}

// Summary says in a few words what an operation does. One without a Chinese name
// has its English summary in both.
func Summary(op protocol.Operation) lang.Text {
	return lang.T(op.Summary, cmp.Or(operations[op.Name], op.Summary))
}
