<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification>
    <TableName>Makeham 0.00022 + 2.7e-6 * 1.124^age, closed at 110</TableName>
  </ContentClassification>
  <Table>
    <MetaData>
      <ScalingFactor>0</ScalingFactor>
      <AxisDef id="Age">
        <MinScaleValue>70</MinScaleValue>
        <MaxScaleValue>110</MaxScaleValue>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis>
        <Y t="70">0.010413</Y>
        <Y t="71">0.011670</Y>
        <Y t="72">0.013081</Y>
        <Y t="73">0.014664</Y>
        <Y t="74">0.016440</Y>
        <Y t="75">0.018433</Y>
        <Y t="76">0.020668</Y>
        <Y t="77">0.023175</Y>
        <Y t="78">0.025984</Y>
        <Y t="79">0.029132</Y>
        <Y t="80">0.032658</Y>
        <Y t="81">0.036607</Y>
        <Y t="82">0.041025</Y>
        <Y t="83">0.045968</Y>
        <Y t="84">0.051493</Y>
        <Y t="85">0.057665</Y>
        <Y t="86">0.064554</Y>
        <Y t="87">0.072237</Y>
        <Y t="88">0.080798</Y>
        <Y t="89">0.090326</Y>
        <Y t="90">0.100917</Y>
        <Y t="91">0.112675</Y>
        <Y t="92">0.125708</Y>
        <Y t="93">0.140128</Y>
        <Y t="94">0.156052</Y>
        <Y t="95">0.173599</Y>
        <Y t="96">0.192887</Y>
        <Y t="97">0.214030</Y>
        <Y t="98">0.237134</Y>
        <Y t="99">0.262294</Y>
        <Y t="100">0.289584</Y>
        <Y t="101">0.319055</Y>
        <Y t="102">0.350723</Y>
        <Y t="103">0.384564</Y>
        <Y t="104">0.420500</Y>
        <Y t="105">0.458393</Y>
        <Y t="106">0.498036</Y>
        <Y t="107">0.539141</Y>
        <Y t="108">0.581339</Y>
        <Y t="109">0.624175</Y>
        <Y t="110">1</Y>
      </Axis>
    </Values>
  </Table>
</XTbML>
